import fs from 'node:fs';
import { constants } from 'node:os';
import { afterAll, expect, test, vi } from 'vitest';
import { nodeDisk } from '../../src/disk/node-disk.ts';
import { openDirectory } from '../../src/sync/directory.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';
import { newDevice, realVolume, syncedPair } from './support/device.ts';
import { systemError } from './support/memory-disk.ts';
import { memoryServer } from './support/memory-server.ts';

afterAll(removeTemporaryDirectories);

const FULL = {
  ENOSPC: () => systemError('ENOSPC'),
  'a quota, which Node knows only by number': () => {
    throw Object.assign(new Error('UNKNOWN'), {
      code: 'UNKNOWN',
      syscall: 'open',
      errno: -constants.errno.EDQUOT,
    });
  },
};

test('what cannot fit is not requested, holds up nothing, and arrives once there is room', async () => {
  const { desktop, remote } = await syncedPair({});
  desktop.limits.capacity = 100_000;
  const files = { one: '1'.repeat(60_000), small: 'S', two: '2'.repeat(60_000) };
  for (const [path, text] of Object.entries(files)) remote.put(path, text);
  const requested: string[] = [];
  for (let pass = 0; pass < 2; pass++) {
    const { failed } = await desktop.sync({
      onStep: (step, path) => step === 'request.download' && requested.push(path),
    });
    expect(failed).toEqual([{ path: 'two', reason: 'there is no room on the disk for its 60000 bytes' }]);
  }
  expect(requested).toEqual(['one', 'small']);
  desktop.limits.capacity = 200_000;
  await desktop.sync();
  expect(desktop.tree()).toEqual(files);
});

test('files of one batch that do not fit together do not wait for each other', async () => {
  const { desktop, remote } = await syncedPair({});
  remote.offers.batch_transfers = true;
  desktop.limits.capacity = 100_000;
  for (let index = 0; index < 12; index++) remote.put(`file${index}`, 'x'.repeat(30_000));
  const { downloaded, failed } = await desktop.sync();
  expect([downloaded.length, failed.length, remote.batched.downloads]).toEqual([3, 9, 12]);
  await desktop.sync();
  expect(remote.batched.downloads).toBe(12);
});

test('a real disk tells its room, also for a directory that is yet to be made', () => {
  const room = nodeDisk(temporaryDirectory()).room('not/yet');
  expect(room > 0 && Number.isFinite(room)).toBe(true);
});

test.each(Object.keys(FULL))('%s is named when it stops the state, the clock or the lock', async (kind) => {
  const { laptop, remote } = await syncedPair({ a: 'A' });
  laptop.write({ a: 'edited' });
  const pass = laptop.sync({ onStep: (step) => step === 'disk.create' && FULL[kind]() });
  await expect(pass).rejects.toMatchObject({ code: 'disk_full' });
  await laptop.sync();
  expect(remote.files()).toEqual({ a: 'edited' });

  const root = temporaryDirectory();
  const device = newDevice('here', realVolume(root), remote.server);
  device.write({ '.hcfsignore': '*.o' });
  using _ = vi.spyOn(fs, 'writeFileSync').mockImplementation(FULL[kind]);
  await expect(device.sync()).rejects.toMatchObject({ code: 'disk_full' });
  await expect(openDirectory(root, false)).rejects.toMatchObject({ code: 'disk_full' });
});

test('a file over the limit is refused unread, and is not taken for deleted', async () => {
  const root = temporaryDirectory();
  const remote = memoryServer();
  const largestFile = vi.fn(remote.server.largestFile);
  const device = newDevice('here', realVolume(root), { ...remote.server, largestFile });
  device.write({ grows: 'G', moves: 'M' });
  await device.sync();
  expect(largestFile).not.toHaveBeenCalled();

  device.move('moves', 'moved');
  device.write({ fresh: '', small: 'S' });
  for (const name of ['fresh', 'grows', 'moved']) fs.truncateSync(`${root}/${name}`, 5 * 2 ** 30);
  const { failed, counts } = await device.sync();
  const reason = 'it is too large: this server takes files of up to 4294967296 bytes';
  expect(failed).toEqual(['fresh', 'grows', 'moved'].map((path) => ({ path, reason })));
  expect([counts.filesRead, remote.files()]).toEqual([1, { grows: 'G', moves: 'M', small: 'S' }]);
});
