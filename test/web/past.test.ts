import { setTimeout } from 'node:timers/promises';
import type { Page } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { startLocalServer } from '../../src/cli/runtime/local-server.ts';
import { createAdminClient, openFolder } from '../../src/client/index.ts';
import { PHRASE } from '../e2e/support/machine.ts';
import { ADMIN_TOKEN } from '../e2e/support/server.ts';
import { act, button, choose, dialog, field, link, select } from './support/controls.ts';
import { driveWith, expectNames, store, stored, visitDrive } from './support/drive.ts';
import { downloaded, expectAccessible } from './support/visit.ts';

it('gives back an earlier version, and what was deleted', async () => {
  const { page, folder, machine } = await driveWith({ 'a.txt': 'first', 'd/b.txt': 'b', 'c.txt': 'c' });
  await store(folder, { 'a.txt': 'second' });
  await act(page, 'a.txt', 'Versions');
  expect(`${(await downloaded(page, () => button(page, 'Download version 1').click())).bytes}`).toBe('first');
  await expectAccessible(page);
  await button(dialog(page), 'Restore').click();
  await expect.poll(() => stored(folder)).toMatchObject({ 'a.txt': 'first' });

  await act(page, 'd', 'Delete');
  await dialog(page).getByText('from the trash for 30 days').waitFor();
  await button(dialog(page), 'Delete').click();
  await expectNames(page, ['a.txt', 'c.txt']);
  await button(page, 'Undo').click();
  await expectNames(page, ['d', 'a.txt', 'c.txt']);

  await machine.json('rm', 'c.txt');
  await folder.remove([await folder.find('d/b.txt')]);
  await link(page, 'Trash').click();
  await page.getByText('30 days left · from default/d').waitFor();
  await select(page, 'b.txt');
  await expectAccessible(page);
  await button(page, 'Restore').click();
  await expectNames(page, ['c.txt']);
  await button(page, 'Empty trash').click();
  await button(dialog(page), 'Delete for good').click();
  await page.getByText('The trash is empty').waitFor();
  expect(await stored(folder)).toEqual({ 'a.txt': 'first', 'd/b.txt': 'b' });
});

it('shows, downloads and restores the files that stood at the path before', async () => {
  const { page, folder } = await driveWith({ 'a.txt': 'first' });
  await folder.move([{ file: await folder.find('a.txt'), to: 'a.bak' }]);
  await store(folder, { 'a.txt': 'second' });
  await expectNames(page, ['a.bak', 'a.txt']);
  await act(page, 'a.txt', 'Versions');
  const former = dialog(page)
    .getByRole('listitem')
    .filter({ hasText: /Former file · .* \d+:\d\d:\d\d/ });
  const fetchIt = () => former.getByRole('button', { name: /^Download/ }).click();
  expect(`${(await downloaded(page, fetchIt)).bytes}`).toBe('first');
  await button(former, 'Restore').click();
  await expect.poll(() => stored(folder)).toEqual({ 'a.txt': 'first' });
});

it('rewinds a directory once its plan has been shown, and takes that back', async () => {
  const before = { 'd/a': 'a', 'd/b': 'b', outside: 'o' };
  const { page, folder } = await driveWith(before, { timezoneId: 'Asia/Kolkata' });
  // The field has whole seconds, and includes the one that it names.
  const moment = (await folder.past.history(''))[0].atMs;
  await setTimeout(moment + 1020 - Date.now());
  await store(folder, { 'd/a': 'spoilt', 'd/note': 'n', outside: 'later' });
  await folder.move([{ file: await folder.find('d/b'), to: 'd/b.locked' }]);
  const after = await stored(folder);

  await act(page, 'd', 'Rewind');
  const local = new Date(moment + 5.5 * 3600_000).toISOString().slice(0, 19);
  await field(page, 'Date and time').fill(local.replace(/:00$/, ''));
  await expect.poll(() => page.locator('td:first-child').allTextContents()).toEqual(['d/a', 'd/b', 'd/note']);
  await expectAccessible(page);
  expect(await stored(folder)).toEqual(after);
  await button(dialog(page), 'Rewind').click();
  await button(page, 'Undo').waitFor();
  expect(await stored(folder)).toEqual({ ...before, outside: 'later' });
  await button(page, 'Undo').click();
  await page.getByText('Undone.').waitFor();
  expect(await stored(folder)).toEqual(after);
});

it('promises no way back where the server keeps nothing', async () => {
  const { url, stop } = await startLocalServer({
    adminToken: ADMIN_TOKEN,
    variables: { RETENTION_DAYS: '0' },
  });
  const admin = createAdminClient({ server: url, token: ADMIN_TOKEN });
  onTestFinished(stop);
  const tokenWith = async (fields = {}) => (await admin.createToken({ ss58_address: 'me', ...fields })).token;
  const token = await tokenWith();
  const folder = await openFolder({ server: url, account: 'me', token, phrase: PHRASE });
  await folder.register();
  await store(folder, { 'a.txt': 'a', 'b.txt': 'b' });
  const again = { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('again') };
  const offered = (page: Page) => page.locator('.selection-bar .button:not(.icon)').allTextContents();

  const { page } = await visitDrive(token, {}, `${url}/drive/`);
  await choose(page, 'Upload files', again);
  await dialog(page).getByText('gone for good').waitFor();
  await button(page, 'Skip').click();
  await select(page, 'b.txt');
  expect(await offered(page)).toEqual(['Download', 'Share', 'Rename', 'Move', 'Delete']);
  await button(page, 'Delete').click();
  await button(dialog(page), 'Delete for good').click();
  await page.getByText('Deleted “b.txt”.').waitFor();
  expect(await button(page, 'Undo').count()).toBe(0);

  const { page: careful } = await visitDrive(await tokenWith({ recoverable: true }), {}, `${url}/drive/`);
  await select(careful, 'a.txt');
  expect(await offered(careful)).toEqual(['Download', 'Share', 'Rename', 'Move']);
  await choose(careful, 'Upload files', again);
  await button(careful, 'Keep both').waitFor();
  expect(await button(careful, 'Replace').count()).toBe(0);
});
