import { expect, it } from 'vitest';
import { act, button, dialog, field, link, row } from './support/controls.ts';
import { driveWith, expectAlert, expectNames, store, stored } from './support/drive.ts';
import { expectAccessible } from './support/visit.ts';

it('renames with F2 and moves by dragging, and undoes each', async () => {
  const { page, folder, machine } = await driveWith({ 'a.txt': 'a', 'b.txt': 'b', 'd/c.txt': 'c' });
  await row(page, 'a.txt').click();
  await page.keyboard.press('F2');
  await field(page, 'New name').waitFor();
  await page.keyboard.type('b');
  await page.keyboard.press('Enter');
  await expectAlert(page, 'b.txt already exists');
  await field(page, 'New name').fill('z.txt');
  await page.keyboard.press('Enter');
  await expectNames(page, ['d', 'b.txt', 'z.txt']);
  expect((await machine.run('ls')).stdout).toContain('z.txt');
  await button(page, 'Undo').click();
  await expectNames(page, ['d', 'a.txt', 'b.txt']);

  await row(page, 'b.txt').dragTo(row(page, 'd'));
  await expectNames(page, ['d', 'a.txt']);
  await store(folder, { 'd/b.txt': 'edited since' });
  await page.keyboard.press('Control+z');
  await expectAlert(page, 'd/b.txt: it has changed since');

  await act(page, 'a.txt', 'Move');
  await button(dialog(page), 'd').click();
  await expectAccessible(page);
  await button(page, 'Move here').click();
  await expectNames(page, ['d']);
  await link(page, 'd').click();
  await row(page, 'c.txt').dragTo(page.getByRole('navigation', { name: 'Breadcrumbs' }).getByRole('link'));
  await expect
    .poll(() => stored(folder))
    .toEqual({ 'd/a.txt': 'a', 'd/b.txt': 'edited since', 'c.txt': 'c' });
});

it('shows a bulk rename before it happens, marks collisions, and sends one batch', async () => {
  const files = { 'IMG_1.jpg': '1', 'IMG_2.jpg': '2', 'IMG_old/x': 'x' };
  const { page, folder, sent } = await driveWith(files);
  const expectAfter = (names: unknown[]) =>
    expect.poll(() => page.locator('td:last-child').allTextContents()).toEqual(names);
  await field(page, 'Select all').check();
  await button(page, 'Rename').click();
  await field(page, 'Regular expression').check();
  await field(page, 'Find').fill('\\d');
  await expectAfter(['IMG_old', ...Array(2).fill(expect.stringContaining('Collision'))]);
  expect(await button(dialog(page), 'Rename').isDisabled()).toBe(true);
  await expectAccessible(page);
  await field(page, 'Pattern').check();
  await field(page, 'Name pattern').fill('{nn}-{name}');
  await expectAfter(['01-IMG_old', '02-IMG_1.jpg', '03-IMG_2.jpg']);
  // Each takes the name that the next one leaves.
  await field(page, 'Numbering').check();
  await field(page, 'Name').fill('IMG_');
  await expectAfter(['IMG_1', 'IMG_2.jpg', 'IMG_3.jpg']);
  await button(dialog(page), 'Rename').click();
  await button(page, 'Undo').waitFor();
  expect(await stored(folder)).toEqual({ 'IMG_1/x': 'x', 'IMG_2.jpg': '1', 'IMG_3.jpg': '2' });
  expect(sent.filter((request) => request.includes('/rename_files'))).toHaveLength(1);
  await button(page, 'Undo').click();
  await page.getByText('Undone.').waitFor();
  expect(await stored(folder)).toEqual(files);
});

it('offers a failed undo again, and puts no file where a directory has come since', async () => {
  const { page, folder, allow } = await driveWith({ a: 'a' });
  await act(page, 'a', 'Rename');
  await field(page, 'New name').fill('b');
  await page.keyboard.press('Enter');
  await expectNames(page, ['b']);
  allow(/status of 400/);
  await page.route(/\/restore_files/, (route) => route.continue({ postData: '{}' }));
  await button(page, 'Undo').click();
  await page.getByRole('alert').waitFor();
  await page.unrouteAll();

  await store(folder, { 'a/x': 'x' });
  await button(page, 'Undo').click();
  await expectAlert(page, 'a is a directory');
  expect(await stored(folder)).toEqual({ b: 'a', 'a/x': 'x' });
});
