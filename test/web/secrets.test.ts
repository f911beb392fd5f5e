import { expect, it, onTestFinished } from 'vitest';
import { deriveFolderKeys } from '../../src/client/crypto/keys.ts';
import { PHRASE } from '../e2e/support/machine.ts';
import { act, button, choose, dialog, field, link, row, unlock } from './support/controls.ts';
import { driveWith, expectNames, store } from './support/drive.ts';
import { recordingRelay } from './support/relay.ts';
import { downloaded, expectAccessible, newAccount, server, visit } from './support/visit.ts';

const spellings = (bytes: Buffer) => [
  ...(['latin1', 'hex', 'base64', 'base64url'] as const).map((form) => bytes.toString(form).slice(0, 24)),
  bytes.subarray(0, 12).join(),
];

it('sends and stores no phrase, key, content or hidden name in the clear', async () => {
  const { token, folder } = await newAccount();
  await folder.register();
  await store(folder, { 'hidden-directory/hidden-first.txt': 'a' }, { hideName: true });
  const relay = await recordingRelay(server);
  onTestFinished(relay.close);
  const { page, sent } = await visit(`${relay.url}/drive/`);
  await field(page, 'Remember this browser').check();
  await field(page, 'Password').fill('a password of some length');
  await unlock(page, token, PHRASE);
  await link(page, 'hidden-directory').click();
  const content = Buffer.from('what only its owner may ever read');
  await choose(page, 'Upload files', {
    name: 'hidden-upload.txt',
    mimeType: 'text/plain',
    buffer: content,
  });
  await downloaded(page, () => act(page, 'hidden-upload.txt', 'Download'));
  await link(page, 'hidden-upload.txt').click();
  await dialog(page).getByText(String(content)).waitFor();
  expect(await page.locator('pre').evaluate((text) => text.translate)).toBe(false);
  await button(dialog(page), 'Share').click();
  await button(page, 'Create link').click();
  const linkKey = Buffer.from((await field(page, 'Link').inputValue()).split('#k=')[1], 'base64url');
  await page.keyboard.press('Escape');
  await field(page, 'Link').waitFor({ state: 'detached' });
  await button(page, 'Close').click();
  await act(page, 'hidden-upload.txt', 'Rename');
  await field(page, 'New name').fill('hidden-renamed.txt');
  await page.keyboard.press('Enter');
  await act(page, 'hidden-renamed.txt', 'Versions');
  await dialog(page).getByText('Current').waitFor();
  await button(page, 'Close').click();
  await page.getByRole('searchbox').fill('hidden-dir');
  await act(page, 'hidden-directory', 'Rewind');
  await button(page, 'An hour ago').click();
  await page.getByRole('table').or(page.getByRole('alert')).waitFor();
  await button(page, 'Close').click();
  await link(page, 'Links').click();
  await link(page, 'hidden-upload.txt').waitFor();

  const kept = JSON.stringify([
    await page.context().storageState({ indexedDB: true }),
    await page.evaluate(async () => [{ ...sessionStorage }, await caches.keys(), history.state]),
  ]);
  // Both records are the real ones.
  expect(kept).toContain('sealedToken');
  expect(relay.heard()).toContain('ciphertext_hash');
  const { secret } = await deriveFolderKeys(PHRASE, 'default');
  for (const value of [PHRASE, secret, linkKey, content, 'a password of some length']) {
    for (const spelling of spellings(Buffer.from(value)))
      expect(`${relay.heard()}${kept}`).not.toContain(spelling);
  }
  // No URL escapes this spelling.
  expect(`${relay.heard()}${kept}`).not.toContain('hidden-');
  expect(kept).not.toContain(token);
  expect(sent.filter((request) => !request.replace(/^blob:/, '').startsWith(relay.url))).toEqual([]);
});

it('runs nothing of an HTML, SVG or PDF file, or of a name', async () => {
  const script = '<script>console.error("ran");localStorage.ran=1</script>';
  const name = '<img src=x onerror=localStorage.ran=1>.html';
  const { page } = await driveWith({
    [name]: script,
    'a.svg': `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="localStorage.ran=1">${script}</svg>`,
    'b.pdf': `<!doctype html>${script}`,
  });
  await link(page, name).click();
  await dialog(page).getByText(script).waitFor();
  await expectAccessible(page);
  await button(page, 'Next file').click();
  expect(await page.getByRole('img', { name: 'a.svg' }).getAttribute('src')).toMatch(/^data:/);
  await page.keyboard.press('ArrowRight');
  await page.getByText('This PDF is damaged').waitFor();
  expect([page.frames().length, await page.evaluate(() => localStorage.length)]).toEqual([1, 0]);
});

it('names no directory to the server once names are to be hidden, though none is yet', async () => {
  const { page, folder, sent } = await driveWith({ 'seen.txt': 'a' });
  await button(page, 'More').click();
  await page.getByRole('menuitem', { name: 'Hide names of new files' }).click();
  await link(page, 'Links').click();
  await page.getByText('No links').waitFor();
  await link(page, 'default').click();
  await button(page, 'New directory').click();
  await field(page, 'Name').fill('hidden-directory');
  await page.keyboard.press('Enter');
  await choose(page, 'Choose files', {
    name: 'hidden-first.txt',
    mimeType: 'text/plain',
    buffer: Buffer.from('b'),
  });
  await link(page, 'hidden-first.txt').waitFor();
  expect(await folder.find('hidden-directory/hidden-first.txt')).toMatchObject({ namesHidden: true });
  expect(sent.join()).not.toContain('hidden-');
});

it('hides the names of what it moves and renames, once another device has hidden one', async () => {
  const { page, folder, sent } = await driveWith({ 'seen.txt': 'a' });
  await link(page, 'seen.txt').waitFor();
  await folder.addDirectories(['made']);
  await store(folder, { 'made/b.txt': 'b' });
  await store(folder, { 'hidden-directory/hidden-first.txt': 'b' }, { hideName: true });
  await button(page, 'More').click();
  await page.getByRole('menuitem', { name: 'Show names of new files' }).waitFor();
  await page.keyboard.press('Escape');
  await expectNames(page, ['hidden-directory', 'made', 'seen.txt']);
  await row(page, 'seen.txt').dragTo(row(page, 'hidden-directory'));
  await button(page, 'Undo').waitFor();
  expect(await folder.find('hidden-directory/seen.txt')).toMatchObject({ namesHidden: true });

  await act(page, 'made', 'Rename');
  await field(page, 'New name').fill('hidden-now');
  await page.keyboard.press('Enter');
  await expectNames(page, ['hidden-directory', 'hidden-now']);
  await button(page, 'Undo').click();
  await page.getByText('Undone.').waitFor();
  await expectNames(page, ['hidden-directory', 'made']);
  expect(sent.join()).not.toContain('hidden-');
});
