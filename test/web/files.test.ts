import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Locator } from 'playwright-core';
import { expect, it } from 'vitest';
import { act, button, dialog, field, link, row, select } from './support/controls.ts';
import { driveWith, expectAlert, expectNames, store } from './support/drive.ts';
import { expectAccessible } from './support/visit.ts';

it('browses, sorts and searches, with each place in the fragment', async () => {
  const { page, folder, sent } = await driveWith({
    'b10.txt': '1',
    'b9.txt': '123',
    '50% #?/in/Café.txt': '12',
  });
  await expectNames(page, ['50% #?', 'b9.txt', 'b10.txt']);
  await button(page, 'Size').click();
  await expectNames(page, ['50% #?', 'b10.txt', 'b9.txt']);
  await link(page, '50% #?').click();
  await link(page, 'in').click();
  await expectNames(page, ['Café.txt']);
  expect(page.url()).toMatch(/\/drive\/#\/files\/default\/50%25%20%23%3F\/in$/);
  await expectAccessible(page);
  await page.goBack();
  await expectNames(page, ['in']);
  await page.getByRole('navigation', { name: 'Breadcrumbs' }).getByRole('link').click();

  await store(folder, { 'secret/cafeteria.txt': 'xyz' }, { hideName: true });
  await page.getByRole('searchbox').fill('CAFE');
  await expectNames(page, ['Café.txt', 'cafeteria.txt']);
  expect(sent.join()).not.toMatch(/CAFE|cafeteria/);
  const listings = () => sent.filter((request) => request.includes('/get_state/')).length;
  const listedBefore = listings();
  await folder.move([{ file: await folder.find('b9.txt'), to: 'secret/cafe 9.txt' }]);
  await folder.remove([await folder.find('secret/cafeteria.txt')]);
  await expectNames(page, ['Café.txt', 'cafe 9.txt']);
  await act(page, 'cafe 9.txt', 'Go to directory');
  await expectNames(page, ['cafe 9.txt']);
  expect(listings(), 'the folder is listed once, and then followed').toBe(listedBefore);
  await page.getByRole('searchbox').fill('nowhere');
  await page.getByText('Nothing found').waitFor();
});

it('makes directories and folders, follows the command line, and comes back from being offline', async () => {
  const { page, machine, folder, allow } = await driveWith({ taken: 'a' });
  await button(page, 'New directory').click();
  await field(page, 'Name').fill('taken');
  await page.keyboard.press('Enter');
  await expectAlert(page, 'already exists');
  await expectAccessible(page);
  await field(page, 'Name').fill('Empty');
  await button(dialog(page), 'Create').click();
  await expectNames(page, ['Empty', 'taken']);
  expect((await machine.run('ls')).stdout).toContain('Empty');

  mkdirSync(join(machine.directory, 'put'));
  writeFileSync(join(machine.directory, 'put/x'), 'x');
  await machine.json('put', 'put');
  await expectNames(page, ['Empty', 'put', 'taken']);

  allow(/ERR_INTERNET_DISCONNECTED/);
  await page.context().setOffline(true);
  await page.getByText('You are offline').waitFor();
  await store(folder, { meanwhile: 'm' });
  await page.context().setOffline(false);
  await expectNames(page, ['Empty', 'put', 'meanwhile', 'taken']);
  await page.getByText('You are offline').waitFor({ state: 'detached' });

  await button(page, 'New folder').click();
  await field(page, 'Name').fill('Work');
  await page.keyboard.press('Enter');
  await page.getByRole('heading', { name: 'Work' }).waitFor();
  expect((await machine.run('folder', 'list')).stdout).toContain('Work');
});

it('works by keyboard, and draws only the rows in view', async () => {
  const { page, folder } = await driveWith({ 'last.txt': 'the end' });
  await folder.addDirectories(Array.from({ length: 900 }, (_, index) => `d${index}`));
  await row(page, 'd0').waitFor();
  for (const key of ['ArrowDown', 'Shift+ArrowDown', 'Shift+ArrowDown']) await page.keyboard.press(key);
  await page.getByText('3 selected').waitFor();
  await page.keyboard.press('Control+a');
  await page.getByText('901 selected').waitFor();
  await page.keyboard.press('End');
  await row(page, 'last.txt').waitFor();
  expect(await page.getByRole('row').count()).toBeLessThan(40);
  await page.keyboard.press('Enter');
  await dialog(page).getByText('the end').waitFor();
  await page.keyboard.press('Escape');
  await dialog(page).waitFor({ state: 'detached' });
  await page.keyboard.press('Home');
  await page.keyboard.press('Enter');
  await page.getByRole('heading', { name: 'd0' }).waitFor();
  await page.keyboard.press('Backspace');
  await row(page, 'd1').waitFor();
});

it('fits a phone, in the dark', async () => {
  const name = `${'long '.repeat(30)}.txt`;
  const phone = {
    viewport: { width: 390, height: 780 },
    hasTouch: true,
    isMobile: true,
    colorScheme: 'dark',
  } as const;
  const { page, machine } = await driveWith(
    { [`a directory with a long name/and another/${name}`]: 'a' },
    phone,
  );
  await row(page, 'a directory with a long name').tap();
  await row(page, 'and another').tap();
  await select(page, name);
  await expectAccessible(page);
  async function expectInView(...controls: Locator[]) {
    for (const control of controls) {
      const { x, width } = await control.boundingBox();
      expect([x >= 0, x + width <= 390], String(control)).toEqual([true, true]);
    }
  }
  await expectInView(
    ...['Lock', 'Upload files', 'Delete', `Actions for ${name}`].map((each) => button(page, each)),
  );

  const label = `Zeta, ${'the last of several, '.repeat(3)}and long`;
  for (const other of ['Work', 'Yard']) await (await machine.folder({ label: other })).register();
  await button(page, 'Folders').tap();
  await page.getByRole('menuitem', { name: 'New folder' }).tap();
  await field(page, 'Name').fill(label);
  await button(page, 'Create').tap();
  await expectInView(link(page, label), link(page, 'Links'), link(page, 'Trash'), button(page, 'Lock'));
  await button(page, 'Folders').tap();
  await expectInView(page.getByRole('menu'));
  await page.getByRole('menuitem', { name: 'Work' }).tap();
  await page.getByRole('heading', { name: 'Work' }).waitFor();
});
