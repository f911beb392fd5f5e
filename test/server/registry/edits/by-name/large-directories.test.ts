import { beforeEach, expect, it } from 'vitest';
import {
  backendless,
  careValidate,
  expectBackendlessError,
  expectRenamedTo,
  forget,
  kooDrive,
  pathOfBytes,
  record,
  records,
} from '../../../../support/dialects.ts';
import type { Folder } from '../../../../support/folder.ts';
import { meter } from '../../../../support/meter.ts';
import { expectCountersExact, resetStores, rows, seededFolder } from '../../../../support/stores.ts';
import { hashOf } from '../../../../support/wire.ts';

const FOUR_MIB = 4 * 1024 * 1024;

beforeEach(resetStores);

const topDirectories = async (folder: Folder) =>
  (await folder.get('browse')).ok.folders.map(({ name, file_count }) => [name, file_count]);

const bytesOfFilePaths = async () =>
  (await rows('select sum(length(cast(directory || leaf as blob))) as bytes from files having bytes'))[0]
    .bytes;

async function expectTooLarge(folder: Folder, path: string, name: string) {
  const measured = meter();
  const answer = await backendless(folder, path, name, measured);
  expectBackendlessError(answer, 400, 400, 'up to 10000 files and directory records, and 4 MiB of paths');
  expect(measured.cost).toMatchObject({ roundTrips: 1, rowsWritten: 0 });
}

async function expectMoved(folder: Folder, path: string, name: string, files: number) {
  const measured = meter();
  expectRenamedTo(await backendless(folder, path, name, measured), `/${name}`);
  expect(measured.cost).toMatchObject({ roundTrips: 2, r2Calls: 0, messages: 0 });
  expect(measured.cost.rowsRead).toBeLessThanOrEqual(30 * files);
  expect(measured.cost.rowsWritten).toBeLessThanOrEqual(12 * files);
  expect(await topDirectories(folder)).toEqual([[name, files]]);
}

it('moves 1,000 files in two round trips, without a call to R2', async () => {
  const folder = await seededFolder(1000, { prefix: 'old/' });
  const before = await folder.files();
  await expectMoved(folder, 'old', 'new', 1000);

  const paths = before.map((file) => file.relative_path.replace('old/', 'new/'));
  expect((await folder.files()).map((file) => [file.id, file.relative_path, file.path_hash])).toEqual(
    before.map(({ id }, index) => [id, paths[index], hashOf(paths[index])]),
  );
  await expectCountersExact();
});

it('renames a small directory, or a file, beside 5,000 files in 1,000 directories for a few rows', async () => {
  const folder = await seededFolder(5000, { directories: 1000 });
  const [{ id }] = (await folder.get('get_state', { limit: 1 })).ok.files;
  for (const rename of [
    (options) => backendless(folder, 'd1', 'moved', options),
    (options) => backendless(folder, 'd2/file-2.txt', 'moved', options),
    (options) => kooDrive(folder, id, { name: 'moved' }, options),
    (options) => careValidate(folder, id, 'label', options),
  ]) {
    const measured = meter();
    expect((await rename(measured)).status).toBe(200);
    expect(measured.cost.rowsRead).toBeLessThan(250);
  }
});

it('moves 10,000 files with almost 4 MiB of paths, but not with one more file or record', async () => {
  const [source, target] = ['S'.repeat(255), 'T'.repeat(255)];
  const folder = await seededFolder(10_000, { prefix: `${source}/${'É'.repeat(72)}/` });
  expect(FOUR_MIB - (await bytesOfFilePaths())).toSatisfy((spare) => spare > 300 && spare < 30_000);

  await record(folder, `${source}/empty`);
  await expectTooLarge(folder, source, target);
  await forget(folder, `${source}/empty`);
  (await folder.upload(`${source}/extra`)).ok;
  await expectTooLarge(folder, source, target);
  (await folder.delete(`${source}/extra`)).ok;

  await expectMoved(folder, source, target, 10_000);
});

it('moves exactly 4 MiB of the longest paths, but not one byte more, before or after', async () => {
  // Four bytes each, and with a lower case, so that the folded paths travel too.
  const wide = (last: string) => '𐐀'.repeat(254) + last;
  const source = wide('a');
  const folder = await seededFolder(1027, {
    prefix: `${source}/${wide('b')}/${wide('c')}/${'𐐀'.repeat(253)}/`,
  });
  const spare = FOUR_MIB - (await bytesOfFilePaths());
  const [filler, oneMore] = [spare, spare + 1].map((bytes) => pathOfBytes(`${source}/`, bytes));

  await record(folder, oneMore);
  await expectTooLarge(folder, source, 'short');
  await forget(folder, oneMore);
  await record(folder, filler);
  await expectTooLarge(folder, source, wide('é'));

  await expectMoved(folder, source, wide('z'), 1027);
  expect(await records(folder)).toEqual([filler.replace(source, wide('z'))]);
});

it('refuses files whose paths alone pass 4 MiB', async () => {
  const folder = await seededFolder(1100, { prefix: `${pathOfBytes('old/', 4000)}/` });
  await expectTooLarge(folder, 'old', 'new');
});
