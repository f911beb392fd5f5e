import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { act, button, dialog, field, link, row, select } from './support/controls.ts';
import { driveWith, expectAlert, expectNames, visitDrive } from './support/drive.ts';
import { expectAccessible } from './support/visit.ts';

it('makes, copies, lists and revokes links, crossing with the command line', async () => {
  const permissions = ['clipboard-read', 'clipboard-write'];
  const { page, machine, sent, tokenWith } = await driveWith(
    { 'a.txt': 'for you', 'b.txt': 'b' },
    { permissions },
  );
  const copied = () => page.evaluate(() => navigator.clipboard.readText());
  await act(page, 'a.txt', 'Share');
  await field(page, 'Never').check();
  await field(page, 'Password (optional)').fill('short');
  await button(page, 'Create link').click();
  await expectAlert(page, 'at least 8 characters');
  await expectAccessible(page);
  await field(page, 'Password (optional)').fill('long enough');
  await button(page, 'Create link').click();
  await button(page, 'Copy link').click();
  await button(page, 'Copied').waitFor();
  const made = await copied();
  await machine.json('share', 'get', made, 'got', '--link-password', 'long enough');
  expect(readFileSync(join(machine.directory, 'got'), 'utf8')).toBe('for you');
  await button(page, 'Close').click();

  const other = (await machine.run('share', 'create', 'b.txt')).stdout.trim();
  await link(page, 'Links').click();
  await row(page, 'a.txt').getByText('Never expires · has a password').waitFor();
  await act(page, 'b.txt', 'Copy link');
  await expect.poll(copied).toBe(other);
  await act(page, 'b.txt', 'Change expiry');
  await field(page, 'Never').check();
  await button(page, 'Save').click();
  await row(page, 'b.txt').getByText('Never expires').waitFor();
  await link(page, 'a.txt').click();
  expect(await field(page, 'Link').inputValue()).toBe(made);
  await button(page, 'Close').click();
  await expectAccessible(page);
  for (const each of [made, other]) expect(sent.join()).not.toContain(each.split('=')[1]);

  await act(page, 'a.txt', 'Revoke');
  await button(dialog(page), 'Revoke').click();
  await expectNames(page, ['b.txt']);
  const listed = (await machine.run('share', 'list')).stdout;
  expect([listed.includes(made), listed.includes(other)]).toEqual([false, true]);

  const { page: reader } = await visitDrive(await tokenWith({ access: 'read' }));
  await link(reader, 'Links').click();
  await reader.getByText('Never expires').waitFor();
  await select(reader, 'b.txt');
  expect(await reader.locator('.selection-bar .button:not(.icon)').allTextContents()).toEqual(['Copy link']);
});

it('shows the file of each link, and offers to revoke those of a file that is deleted for good', async () => {
  const { page, machine, folder, allow } = await driveWith({ 'a.txt': 'a', 'b.txt': 'b' });
  // The server no longer knows a purged file, and says so when its link is traced.
  allow(/404/);
  for (const name of ['a.txt', 'b.txt']) await machine.json('share', 'create', name);
  await folder.move([{ file: await folder.find('b.txt'), to: 'd/moved.txt' }]);
  await folder.remove([await folder.find('a.txt')]);
  await link(page, 'Links').click();
  await row(page, 'a.txt').getByText('from default/a.txt, deleted').waitFor();
  await link(page, 'b.txt').click();
  await dialog(page)
    .getByText(/^Made from default\/d\/moved.txt, by \w+ with token /)
    .waitFor();
  await button(page, 'Close').click();

  await link(page, 'Trash').click();
  await button(page, 'Empty trash').click();
  await button(dialog(page), 'Delete for good').click();
  await dialog(page).getByRole('listitem').getByText('a.txt').waitFor();
  await expectAccessible(page);
  await button(page, 'Revoke 1 link').click();
  await page.getByText('Revoked 1 link.').waitFor();
  expect(await machine.json('share', 'list')).toMatchObject({ shares: [{ name: 'b.txt' }] });
});
