import { expect, it, onTestFinished } from 'vitest';
import { deriveFolderKeys } from '../../src/client/crypto/keys.ts';
import { PHRASE } from '../e2e/support/machine.ts';
import { act, button, choose, dialog, field, link, unlock } from './support/controls.ts';
import { driveWith, store } from './support/drive.ts';
import { recordingRelay } from './support/relay.ts';
import { downloaded, expectAccessible, newAccount, server, visit } from './support/visit.ts';

const spellings = (bytes: Buffer) => [
  ...(['latin1', 'hex', 'base64', 'base64url'] as const).map((form) => bytes.toString(form).slice(0, 24)),
  bytes.subarray(0, 12).join(),
];

it('sends and stores no phrase, key, content or hidden name in the clear', async () => {
  const { token, folder } = await newAccount();
  await folder.register();
  await store(folder, { 'first.txt': 'a' }, { hideName: true });
  const relay = await recordingRelay(server);
  onTestFinished(relay.close);
  const { page, sent } = await visit(`${relay.url}/drive/`);
  await field(page, 'Remember this browser').check();
  await field(page, 'Password').fill('a password of some length');
  await unlock(page, token, PHRASE);
  const content = Buffer.from('what only its owner may ever read');
  await choose(page, 'Upload files', {
    name: 'a name that is hidden.txt',
    mimeType: 'text/plain',
    buffer: content,
  });
  await downloaded(page, () => act(page, 'a name that is hidden.txt', 'Download'));
  await link(page, 'a name that is hidden.txt').click();
  await dialog(page).getByText(String(content)).waitFor();

  const kept = JSON.stringify([
    await page.context().storageState({ indexedDB: true }),
    await page.evaluate(async () => [{ ...sessionStorage }, await caches.keys(), history.state]),
  ]);
  // Both records are the real ones.
  expect(kept).toContain('sealedToken');
  expect(relay.heard()).toContain('ciphertext_hash');
  const { secret } = await deriveFolderKeys(PHRASE, 'default');
  for (const value of [PHRASE, secret, content, 'a password of some length', 'a name that is hidden']) {
    for (const spelling of spellings(Buffer.from(value)))
      expect(`${relay.heard()}${kept}`).not.toContain(spelling);
  }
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
