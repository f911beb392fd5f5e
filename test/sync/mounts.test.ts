import { expect, test } from 'vitest';
import { loadState, saveState } from '../../src/sync/state.ts';
import { syncedPair } from './support/device.ts';

const OUTSIDE = { a: 'A', b: 'B', c: 'C', d: 'D', e: 'E' };
const ON_DRIVE = { 'media/photos/1': '1', 'media/photos/2': '2', 'media/photos/x/3': '3' };
const ALL = { ...OUTSIDE, ...ON_DRIVE };
const PLACE = 'media/photos';
const held = (words: string) => [{ path: PLACE, reason: expect.stringMatching(`${words}.*--accept-mount`) }];

async function withDrive({ mountPointStays = true } = {}) {
  const pair = await syncedPair({ ...OUTSIDE, [mountPointStays ? `${PLACE}/` : 'media/']: '' });
  const { laptop } = pair;
  const drive = laptop.newDrive();
  const unmount = laptop.mount(PLACE, drive);
  laptop.write(ON_DRIVE);
  await laptop.sync();
  return { ...pair, drive, unmount };
}

test.each([true, false])(
  'a drive that is gone is unknown until it is back (its mount point stays: %s)',
  async (mountPointStays) => {
    const { laptop, remote, drive, unmount } = await withDrive({ mountPointStays });
    unmount();
    remote.put(`${PLACE}/new`, 'N');
    laptop.write({ a: 'edited' });
    expect(await laptop.sync()).toMatchObject({ skipped: held('is gone'), uploaded: ['a'], downloaded: [] });
    expect(await laptop.sync()).toMatchObject({ skipped: held('is gone'), counts: { requests: 1 } });
    const wanted = { ...ALL, a: 'edited', [`${PLACE}/new`]: 'N' };
    expect(remote.files()).toEqual(wanted);

    laptop.mount(PLACE, { ...drive, device: 99n });
    expect(await laptop.sync()).toMatchObject({ skipped: [], uploaded: [], downloaded: [`${PLACE}/new`] });
    expect(laptop.tree()).toEqual(wanted);
  },
);

test('what is written to a bare mount point is not synced, and deletes on the drive are', async () => {
  const { laptop, remote, drive, unmount } = await withDrive();
  unmount();
  laptop.write({ [`${PLACE}/1`]: 'stray', [`${PLACE}/other`]: 'stray' });
  await laptop.sync();
  expect(remote.files()).toEqual(ALL);
  laptop.mount(PLACE, drive);
  laptop.remove(`${PLACE}/1`);
  expect((await laptop.sync()).deletedRemotely).toEqual([`${PLACE}/1`]);
});

test('a drive that is gone for good is accepted, and its files come back from the server', async () => {
  const { laptop, unmount } = await withDrive();
  unmount();
  await laptop.sync();
  expect(await laptop.sync({ acceptMount: [PLACE] })).toMatchObject({ skipped: [], deletedRemotely: [] });
  expect([laptop.tree(), (await laptop.sync()).skipped]).toEqual([ALL, []]);
});

test('a drive that hides synced files, or takes the place of another, is left alone', async () => {
  for (const { laptop, remote } of [await syncedPair(ALL), await withDrive()]) {
    await laptop.disk.pause(10);
    const unmount = laptop.mount(PLACE, laptop.newDrive());
    laptop.write({ [`${PLACE}/foreign`]: 'F' });
    expect((await laptop.sync()).skipped).toEqual(held('hides synced files'));
    expect(remote.files()).toEqual(ALL);
    unmount();
    expect(await laptop.sync()).toMatchObject({ skipped: [], counts: { bytesUp: 0, bytesDown: 0 } });
  }
});

test('a new drive that holds the synced files needs no flag, and is remembered', async () => {
  const { laptop } = await syncedPair(ALL);
  const unmount = laptop.mount(PLACE, laptop.newDrive());
  laptop.write(ON_DRIVE);
  expect(await laptop.sync()).toMatchObject({ skipped: [], uploaded: [] });
  laptop.write({ [`${PLACE}/new`]: 'N' });
  await laptop.sync();
  unmount();
  expect(await laptop.sync()).toMatchObject({ skipped: held('is gone'), deletedRemotely: [] });
});

test('a state that knows no mounts learns them on its first pass', async () => {
  const { laptop, remote, unmount } = await withDrive();
  const state = await loadState(laptop.disk);
  await saveState(laptop.disk, { ...state, synced: { ...state.synced, mounts: undefined } });
  expect(await laptop.sync()).toMatchObject({ skipped: [], counts: { requests: 1, filesRead: 0 } });
  unmount();
  await laptop.sync();
  expect(remote.files()).toEqual(ALL);
});

test('a file that is downloaded just as its drive goes is not deleted when that is back', async () => {
  const { laptop, remote, drive, unmount } = await withDrive();
  remote.put(`${PLACE}/new`, 'N');
  await laptop.sync({
    onStep: (step, path) => step === 'disk.create' && path.startsWith(PLACE) && unmount(),
  });
  laptop.mount(PLACE, drive);
  await laptop.sync();
  expect(laptop.tree()).toEqual({ ...ALL, [`${PLACE}/new`]: 'N' });
});

test('a drive whose parent is renamed has moved, and is still known as a drive', async () => {
  const { laptop, remote, drive } = await withDrive();
  laptop.move('media', 'library');
  expect(await laptop.sync()).toMatchObject({ skipped: [], uploaded: [], counts: { renameBatches: 1 } });
  const moved = { ...OUTSIDE, 'library/photos/1': '1', 'library/photos/2': '2', 'library/photos/x/3': '3' };
  expect(remote.files()).toEqual(moved);

  laptop.mount('library/photos', { ...drive, entries: new Map(), inode: 999n });
  expect((await laptop.sync()).skipped).toMatchObject([{ path: 'library/photos' }]);
  expect(remote.files()).toEqual(moved);
});
