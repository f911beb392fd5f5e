import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { temporaryDirectory } from '../e2e/support/processes.ts';
import { act, button, choose, dialog, field, select } from './support/controls.ts';
import { driveWith, expectAlert, expectNames, store, stored } from './support/drive.ts';
import { admin, downloaded, expectAccessible } from './support/visit.ts';

const text = (name: string, content: string) => ({
  name,
  mimeType: 'text/plain',
  buffer: Buffer.from(content),
});
/** Past one upload request, and past what a download holds in memory. */
const LARGE = randomBytes(9 * 2 ** 20);

it('takes a dropped directory, with times, and asks before it replaces', async () => {
  const { page, folder } = await driveWith({ 'a.txt': 'old' });
  const top = join(temporaryDirectory(), 'trip');
  for (const directory of ['day', 'empty']) mkdirSync(join(top, directory), { recursive: true });
  writeFileSync(join(top, 'day/none.txt'), '');
  utimesSync(join(top, 'day/none.txt'), 1e9, 1e9);
  await expectNames(page, ['a.txt']);
  const devtools = await page.context().newCDPSession(page);
  for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
    await devtools.send('Input.dispatchDragEvent', {
      type,
      x: 700,
      y: 500,
      data: { items: [], files: [top], dragOperationsMask: 1 },
    });
  }
  await expect.poll(() => folder.listDirectories()).toEqual(['trip/empty']);
  expect((await folder.find('trip/day/none.txt')).attributes).toEqual({ modifiedMs: 1e12 });

  for (const [answer, other] of [
    ['Skip', 'b.txt'],
    ['Keep both', 'c.txt'],
    ['Replace', 'd.txt'],
  ]) {
    await choose(page, 'Upload files', [text('a.txt', answer), text(other, '')]);
    await button(dialog(page), answer).click();
    await expect.poll(() => folder.find(other)).toBeDefined();
  }
  await expect.poll(() => stored(folder)).toMatchObject({ 'a.txt': 'Replace', 'a (2).txt': 'Keep both' });
  await choose(page, 'Upload files', [text('trip', 'a file where a directory is'), text('e.txt', '')]);
  await expectAlert(page, '1 file uploaded, 1 item left out');
  await page.getByText('trip is a directory', { exact: true }).waitFor();
  await expectAccessible(page);
  await choose(page, 'Upload directory', top);
  await dialog(page).getByText('trip/day/none.txt').waitFor();
});

it('cancels an upload, and streams a large file and a zip to disk', async () => {
  const { page, folder, machine } = await driveWith({ 'd/ü.txt': 'inner', 'd/none': '' });
  const name = "größe (1)'s.bin";
  writeFileSync(join(machine.directory, name), LARGE);
  // At this pace, no request is answered while the test runs.
  const devtools = await page.context().newCDPSession(page);
  const uploadAt = (uploadThroughput: number) =>
    devtools.send('Network.emulateNetworkConditions', {
      offline: false,
      latency: 0,
      downloadThroughput: -1,
      uploadThroughput,
    });
  await devtools.send('Network.enable');
  await uploadAt(20_000);
  await choose(page, 'Upload files', join(machine.directory, name));
  await page.getByText(/^[\d.]+ KiB of 9.0 MiB$/).waitFor();
  await button(page, 'Cancel').click();
  await page.getByText('Cancelled').waitFor();
  expect(await folder.find(name)).toBeUndefined();
  await uploadAt(-1);

  await choose(page, 'Upload files', join(machine.directory, name));
  await expectNames(page, ['d', name]);
  await machine.json('get', name, 'back');
  expect(readFileSync(join(machine.directory, 'back')).equals(LARGE)).toBe(true);
  const file = await downloaded(page, () => act(page, name, 'Download'));
  expect([file.name, file.bytes.equals(LARGE), page.context().serviceWorkers().length]).toEqual([
    name,
    true,
    1,
  ]);

  await select(page, 'd');
  const zip = await downloaded(page, () => button(page, 'Download').click());
  execFileSync('python3', ['-m', 'zipfile', '-e', zip.path, 'out'], { cwd: machine.directory });
  const unpacked = (path: string) => readFileSync(join(machine.directory, 'out', path));
  expect([zip.name, `${unpacked('d/ü.txt')}`, `${unpacked('d/none')}`, unpacked(name).equals(LARGE)]).toEqual(
    ['default.zip', 'inner', '', true],
  );
});

it('leaves no file of a download that was altered, and needs no service worker', async () => {
  const { page, allow } = await driveWith({ large: LARGE, small: 'small' });
  allow(/ERR_FAILED/);
  await page.route('**/download/5*/**', async (route) => {
    const response = await route.fetch();
    const body = await response.body();
    body[body.length - 1] ^= 1;
    await route.fulfill({ response, body });
  });
  const downloads = [];
  page.on('download', (download) => downloads.push(download));
  await act(page, 'small', 'Download');
  await expectAlert(page, 'damaged or has been altered');
  await button(page, 'Dismiss').click();
  await act(page, 'large', 'Download');
  await expectAlert(page, 'damaged or has been altered');
  await expect.poll(() => downloads.map((download) => download.suggestedFilename())).toEqual(['large']);
  expect(await downloads[0].failure()).not.toBeNull();

  await page.unrouteAll();
  await page.evaluate(() => Reflect.deleteProperty(Navigator.prototype, 'serviceWorker'));
  expect((await downloaded(page, () => act(page, 'large', 'Download'))).bytes.equals(LARGE)).toBe(true);
});

it('sends and zips small files in batches, and reads no directory that it does not touch', async () => {
  const { page, folder, sent } = await driveWith({ 'f3.txt': 'old', 'f3 (2).txt/x': 'x', 'g1.txt/y': 'y' });
  const names = Array.from({ length: 20 }, (_, index) => `f${index}.txt`);
  await expectNames(page, ['f3 (2).txt', 'g1.txt', 'f3.txt']);
  sent.length = 0;
  await choose(
    page,
    'Upload files',
    names.map((name) => text(name, name)),
  );
  await button(dialog(page), 'Keep both').click();
  await page.getByText('23 items').waitFor();
  await field(page, 'Select all').check();
  await field(page, 'Select g1.txt').uncheck();
  await button(page, 'Rename').click();
  await field(page, 'Find').fill('f');
  await field(page, 'Replace with').fill('g');
  await page.getByText('Collision: g1.txt already exists').waitFor();
  await button(dialog(page), 'Cancel').click();
  const zip = await downloaded(page, () => button(page, 'Download').click());

  const calls = (route: string) => sent.filter((request) => request.split('\n')[0].includes(route)).length;
  expect(['/upload_batch', '/download_batch', '/download/', '/get_state', 'path=g1'].map(calls)).toEqual([
    1, 1, 0, 0, 0,
  ]);
  const out = temporaryDirectory();
  execFileSync('python3', ['-m', 'zipfile', '-e', zip.path, out]);
  const { 'g1.txt/y': _, ...zipped } = await stored(folder);
  expect(zipped).toMatchObject({ 'f3.txt': 'old', 'f3 (3).txt': 'f3.txt', 'f19.txt': 'f19.txt' });
  for (const [path, content] of Object.entries(zipped))
    expect(readFileSync(join(out, path), 'utf8')).toBe(content);
});

it('says that the account is full, sends the rest on Retry, and asks before Lock ends a transfer', async () => {
  const { page, folder, account, allow } = await driveWith({ 'a.txt': 'a' });
  allow(/status of 402/);
  await admin.setQuota(account, 1);
  await choose(page, 'Upload files', text('b.txt', 'b'));
  await expectAlert(page, 'The account is full');
  await admin.setQuota(account, null);
  await button(page, 'Retry').click();
  await expect.poll(() => stored(folder)).toEqual({ 'a.txt': 'a', 'b.txt': 'b' });

  await page.route('**/upload', () => {});
  await choose(page, 'Upload files', text('c.txt', 'c'));
  await page.getByRole('progressbar').waitFor();
  await button(page, 'Lock').click();
  await button(dialog(page), 'Lock').click();
  await field(page, 'Token').waitFor();
});

it('keeps both of two files of one name, and asks anew on Retry about one that changed meanwhile', async () => {
  const { page, folder, allow } = await driveWith({ 'a.txt': 'old' });
  await choose(page, 'Upload files', [text('twin.txt', 'one'), text('twin.txt', 'two')]);
  await expect.poll(() => stored(folder)).toMatchObject({ 'twin.txt': 'one', 'twin (2).txt': 'two' });

  allow(/status of 409/);
  await choose(page, 'Upload files', text('a.txt', 'mine'));
  await button(dialog(page), 'Replace').waitFor();
  await store(folder, { 'a.txt': 'theirs' });
  await button(dialog(page), 'Replace').click();
  await page.getByText('changed on another device').waitFor();
  await button(page, 'Retry').click();
  await button(dialog(page), 'Keep both').click();
  await expect.poll(() => stored(folder)).toMatchObject({ 'a.txt': 'theirs', 'a (2).txt': 'mine' });
});
