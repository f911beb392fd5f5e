import { beforeAll, describe, expect, it } from 'vitest';
import type { Folder } from '../../support/folder.ts';
import { isWrite, on } from '../../support/intercept.ts';
import { meter } from '../../support/meter.ts';
import { seededFolder } from '../../support/stores.ts';
import { moveTo } from '../../support/wire.ts';

let small: Folder;
let large: Folder;

beforeAll(async () => {
  small = await seededFolder(100);
  large = await seededFolder(100_000);
});

const firstFiles = async (folder: Folder, limit: number) =>
  (await folder.get('get_state', { limit })).ok.files;

/** The dearest batch there is: each file steps aside first, and changes its directory and type. */
const ontoNext = (files) =>
  files.map((file, index) =>
    moveTo(file, `cycled/${index}.zip`, { new_path_hash: files[(index + 1) % files.length].path_hash }),
  );

/** At most ten directories are left, and one is entered. */
const DIRECTORIES_TOUCHED = 11;

const batches = {
  'a plain batch': { entries: (files) => files.map((file, index) => moveTo(file, `plain/${index}.txt`)) },
  'a batch that changes every type': {
    entries: (files) => files.map((file, index) => moveTo(file, `typed/${index}.png`)),
  },
  'an atomic batch': {
    atomic: true,
    entries: (files) => files.map((file, index) => moveTo(file, `all/${index}.txt`)),
  },
  'a batch with a contested target': {
    losers: 1,
    entries: (files) => files.map((file, index) => moveTo(file, `contested/${index || 1}.pdf`)),
  },
  'an atomic cycle': { atomic: true, entries: ontoNext },
};

describe.each(Object.entries(batches))('%s', (_, { entries, atomic, losers = 0 }) => {
  it('is one round trip, no R2 call, and the same few rows an entry among 100 files as among 100,000', async () => {
    const costs = [];
    for (const folder of [small, large]) {
      const measured = meter();
      const answer = await folder.rename(entries(await firstFiles(folder, 100)), { atomic }, measured);
      expect(answer.ok.renamed_count).toBe(100 - losers);
      costs.push(measured.cost);
    }
    for (const cost of costs) {
      expect(cost).toMatchObject({ roundTrips: 1, r2Calls: 0, messages: 0 });
      expect(cost.rowsRead).toBeLessThanOrEqual(25 * 100 + 3 * DIRECTORIES_TOUCHED);
      expect(cost.rowsWritten).toBeLessThanOrEqual(12 * 100 + 3 * DIRECTORIES_TOUCHED);
    }
    // A seek may or may not step onto a neighbouring row, which depends on the random hashes.
    expect(Math.abs(costs[1].rowsRead - costs[0].rowsRead)).toBeLessThan(25);
  });
});

it('moves 10,000 files in one round trip, at the same cost an entry', async () => {
  const files = [
    ...(await firstFiles(large, 5000)),
    ...(await large.get('get_state', { limit: 5000, offset: 5000 })).ok.files,
  ];
  const measured = meter();
  const answer = await large.rename(ontoNext(files), { atomic: true }, measured);

  expect(answer.ok.renamed_count).toBe(10_000);
  expect(measured.cost).toMatchObject({ roundTrips: 1, r2Calls: 0 });
  expect(measured.cost.rowsRead).toBeLessThanOrEqual(25 * 10_000);
  expect(measured.cost.rowsWritten).toBeLessThanOrEqual(12 * 10_000);
});

it('sends D1 a long name once, and once more only where SQL cannot fold it', async () => {
  const folder = await seededFolder(1);
  const [file] = await firstFiles(folder, 1);
  const sent: string[] = [];
  const notice = on(isWrite, (call, proceed) => {
    sent.push(JSON.stringify(call.statements[0].params));
    return proceed();
  });
  const name = `1.${'Ж'.repeat(250)}`;
  await folder.rename([moveTo(file, `Plain/${name}`, { new_file_name: name })], {}, { intercept: [notice] });
  expect(sent[0].match(/ж{250}|plain/gi)).toEqual(['Plain', 'Ж'.repeat(250), 'ж'.repeat(250)]);
});

it('lists and unregisters a folder of 100,000 files for the same few rows as one of 100', async () => {
  const costs = [];
  for (const [folder, files] of [
    [small, 100],
    [large, 100_000],
  ]) {
    const [listing, removal] = [meter(), meter()];
    expect((await folder.getOfAccount('list_folders', {}, listing)).ok.folders[0].file_count).toBe(files);
    expect((await folder.unregister(removal)).ok.files_deleted).toBe(files);
    costs.push({ listing: listing.cost, removal: removal.cost });
  }
  for (const { listing, removal } of costs) {
    expect(listing).toMatchObject({ roundTrips: 1, rowsWritten: 0, r2Calls: 0 });
    expect(listing.rowsRead).toBeLessThanOrEqual(3);
    expect(removal).toMatchObject({
      roundTrips: 1,
      r2Calls: 0,
      messages: 1,
      rowsWritten: costs[0].removal.rowsWritten,
    });
    expect(removal.rowsRead).toBeLessThanOrEqual(40);
  }
});
