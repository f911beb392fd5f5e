import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect, it, onTestFinished } from 'vitest';
import { generateRecoveryPhrase } from '../../src/client/index.ts';
import { PHRASE } from '../e2e/support/machine.ts';
import { act, button, choose, dialog, field, link, select, unlock } from './support/controls.ts';
import { driveWith, expectAlert, expectNames, store, stored, visitDrive } from './support/drive.ts';
import { admin, downloaded, expectAccessible, newAccount, server, visit } from './support/visit.ts';

it('names a wrong token and a wrong phrase, remembers under a password, and forgets all on Lock', async () => {
  const { token, folder } = await newAccount();
  await folder.register();
  await store(folder, { 'notes/a.txt': 'a' });
  const { page, allow } = await visit(server);
  expect(page.url()).toBe(`${server}/drive/`);
  allow(/status of 401/);
  await unlock(page, 'hcfs_wrong', PHRASE);
  await expectAlert(page, 'does not accept this token');
  await unlock(page, token, generateRecoveryPhrase());
  await expectAlert(page, 'wrong recovery phrase');
  await unlock(page, token, `${PHRASE} zzz`);
  await expectAlert(page, '"zzz", is not in the BIP-39');
  await field(page, 'Remember this browser').check();
  await field(page, 'Password').fill('correct horse');
  await expectAccessible(page);
  await unlock(page, ` ${token} `, PHRASE.toUpperCase());
  await link(page, 'notes').click();

  await page.reload();
  await field(page, 'Password').fill('another horse');
  await page.keyboard.press('Enter');
  await expectAlert(page, 'wrong password');
  await field(page, 'Password').fill('correct horse');
  await page.keyboard.press('Enter');
  await expectNames(page, ['a.txt']);

  const otherTab = await page.context().newPage();
  await otherTab.goto(page.url());
  await field(otherTab, 'Password').fill('correct horse');
  await button(otherTab, 'Unlock').click();
  await expectNames(otherTab, ['a.txt']);

  await button(page, 'Lock').click();
  for (const tab of [page, otherTab]) await field(tab, 'Token').waitFor();
  expect(await page.evaluate(() => [localStorage.length, sessionStorage.length, location.hash])).toEqual([
    0,
    0,
    '',
  ]);
});

it('has a newcomer confirm a new phrase, and makes the first folder with the first upload', async () => {
  const { token, machine } = await newAccount();
  const { page } = await visit(`${server}/drive/`, { colorScheme: 'dark' });
  await field(page, 'Token').fill(token);
  await page.getByRole('button', { name: 'Create a recovery phrase' }).click();
  const words = await page.getByRole('listitem').allTextContents();
  await expectAccessible(page);
  await button(page, 'I have written it down').click();
  await button(page, 'Confirm').click();
  expect(await page.getByRole('alert').count()).toBe(3);
  for (const label of await page.locator('label').allTextContents()) {
    await field(page, label).fill(words[Number(label.slice(5)) - 1]);
  }
  await button(page, 'Confirm').click();
  await button(page, 'Unlock').click();
  await page.getByText('Nothing here yet').waitFor();
  await choose(page, 'Choose files', { name: 'first.txt', mimeType: 'text/plain', buffer: Buffer.from('1') });
  await expectNames(page, ['first.txt']);
  expect(await stored(await machine.folder({ phrase: words.join(' ') }))).toEqual({ 'first.txt': '1' });
});

it('shows a read-only token no control that it cannot use', async () => {
  const { folder, tokenWith } = await newAccount();
  await folder.register();
  await store(folder, { 'a.txt': 'a', 'gone.txt': 'b' });
  await folder.remove([await folder.find('gone.txt')]);
  const { page } = await visitDrive(await tokenWith({ access: 'read' }));
  const writing = page.getByRole('button', {
    name: /upload|new|rename|move|delete|restore|rewind|share|empty/i,
  });
  await select(page, 'a.txt');
  await page.keyboard.press('F2');
  await button(page, 'Download').waitFor();
  expect(
    await writing.or(page.getByRole('dialog')).or(page.locator('[type=file], [draggable=true]')).count(),
  ).toBe(0);
  await link(page, 'a.txt').click();
  await button(dialog(page), 'Download').waitFor();
  expect(await writing.count()).toBe(0);
  await button(page, 'Close').click();
  await link(page, 'Trash').click();
  await select(page, 'gone.txt');
  expect(
    await page.locator('.selection-bar .button:not(.icon), .title-bar .button').allTextContents(),
  ).toEqual(['Download']);
});

it("keeps a scoped token to its folder, and an own token off others' files", async () => {
  const { folder, machine, tokenWith } = await newAccount();
  const inbox = await machine.folder({ label: 'In/box ü' });
  await Promise.all([folder.register(), inbox.register()]);
  await store(inbox, { 'theirs.txt': 'a' });
  const { page } = await visitDrive(
    await tokenWith({ access: 'own', actor: 'guest', folder_hash: inbox.hash }),
  );
  await link(page, 'In/box ü').click();
  await choose(page, 'Upload files', { name: 'mine.txt', mimeType: 'text/plain', buffer: Buffer.from('b') });
  await select(page, 'mine.txt');
  await button(page, 'Rename').waitFor();
  await select(page, 'theirs.txt');
  expect(await button(page, 'Rename').or(link(page, 'default')).or(button(page, 'New folder')).count()).toBe(
    0,
  );
});

it('holds back plain files until asked, and names files of another phrase', async () => {
  const { page, folder, machine } = await driveWith({ 'mine.txt': 'a' });
  await folder.uploadPlain('plain.txt', Buffer.from('p'));
  await (await machine.folder({ phrase: generateRecoveryPhrase() })).upload('other.txt', Buffer.from('o'));
  await page.getByText('1 file stored with another recovery phrase').waitFor();
  await expectNames(page, ['mine.txt']);
  await button(page, 'Show anyway').click();
  await expectNames(page, ['mine.txt', 'plain.txt']);
});

it("opens for the phrase of one file among many of another's, and for no phrase by a plain file", async () => {
  const { token, folder, machine } = await newAccount();
  const theirs = await machine.folder({ phrase: generateRecoveryPhrase() });
  const plain = await machine.folder({ label: 'a plain one' });
  await Promise.all([folder.register(), plain.register()]);
  await plain.uploadPlain('plain.txt', Buffer.from('p'));
  await Promise.all(Array.from({ length: 26 }, (_, index) => theirs.upload(`f${index}`, Buffer.from('o'))));
  await store(folder, { mine: 'a' });

  const { page } = await visit(`${server}/drive/`);
  await unlock(page, token, generateRecoveryPhrase());
  await expectAlert(page, 'wrong recovery phrase');
  await unlock(page, token, PHRASE);
  await expectNames(page, ['mine']);
  await choose(page, 'Upload files', { name: 'f0', mimeType: 'text/plain', buffer: Buffer.from('b') });
  await page.getByText('a file that is not shown has this name').waitFor();
});

it('says when a list could not be read again, and when the token has been revoked', async () => {
  const { page, folder, account, allow } = await driveWith({ 'a.txt': 'a' });
  allow(/status of 40[01]/);
  await expectNames(page, ['a.txt']);
  await page.route('**/list_directory/**', (route) =>
    route.continue({ url: `${route.request().url()}&cursor=!` }),
  );
  await store(folder, { 'b.txt': 'b' });
  await page.getByText('This list may be out of date').waitFor();
  await page.unrouteAll();
  await button(page, 'Try again').click();
  await expectNames(page, ['a.txt', 'b.txt']);

  for (const { token_id } of (await admin.listTokens(account)).tokens) await admin.revokeToken(token_id);
  await link(page, 'Trash').click();
  await expectAlert(page, 'expired or been revoked');
});

it('is served by `hcfs-edge web` for the configured server', async () => {
  const { token, folder, machine } = await newAccount();
  await folder.register();
  await store(folder, { 'a.txt': 'from afar' });
  const { child } = machine.start(['web', '--port', '0', '--json']);
  onTestFinished(() => void child.kill());
  const { url } = JSON.parse((await once(createInterface(child.stdout), 'line'))[0]);
  const { page, sent } = await visitDrive(token, {}, url);
  expect(String((await downloaded(page, () => act(page, 'a.txt', 'Download'))).bytes)).toBe('from afar');
  await choose(page, 'Upload files', { name: 'b.txt', mimeType: 'text/plain', buffer: Buffer.from('b') });
  await expectNames(page, ['a.txt', 'b.txt']);
  expect(sent.filter((request) => request.startsWith(`${server}/assets`))).toEqual([]);
});

it('checks the phrase against the trash, where that is all that the account has', async () => {
  const { token, folder } = await newAccount();
  await folder.register();
  await folder.remove([await folder.upload('a.txt', Buffer.from('a'))]);
  const { page } = await visit(server);
  await unlock(page, token, generateRecoveryPhrase());
  await expectAlert(page, 'wrong recovery phrase');
  await unlock(page, token, PHRASE);
  await link(page, 'Trash').waitFor();
});
