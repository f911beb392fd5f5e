import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { loadState, STATE_FILE, saveState } from '../../src/sync/state.ts';
import { type Device, newDevice, syncedPair } from './support/device.ts';
import { memoryDisk } from './support/memory-disk.ts';

const FILES = { a: 'A', 'd/b': 'B', 'empty/': '' };
const rewrite = (change: (text: string) => string) => (device: Device) =>
  device.put(STATE_FILE, change(device.get(STATE_FILE)));

const ACCIDENTS = {
  deleted: (device: Device) => device.remove(STATE_FILE),
  emptied: rewrite(() => ''),
  'cut short': rewrite((text) => text.slice(0, -40)),
  'altered, but still JSON': rewrite((text) => text.replace('"d/b"', '"d/c"')),
};

test.each(Object.keys(ACCIDENTS))('a state that is %s deletes and transfers nothing', async (accident) => {
  const { laptop, remote } = await syncedPair(FILES);
  await laptop.disk.pause(10);
  ACCIDENTS[accident](laptop);
  expect((await laptop.sync()).counts).toMatchObject({ bytesUp: 0, bytesDown: 0, renameBatches: 0 });
  expect([laptop.tree(), remote.files()]).toEqual([FILES, { a: 'A', 'd/b': 'B' }]);
  expect((await laptop.sync()).counts).toMatchObject({ requests: 1, filesRead: 0 });
});

test('without a state, what either side lacks is copied and not deleted', async () => {
  const { laptop, desktop, remote } = await syncedPair({ a: 'A', b: 'B' });
  desktop.remove('a');
  await desktop.sync();
  laptop.remove('b');
  laptop.remove(STATE_FILE);
  await laptop.sync();
  expect([laptop.tree(), remote.files()]).toEqual(Array(2).fill({ a: 'A', b: 'B' }));
});

test('a state from a later release is refused and left as it is', async () => {
  const { laptop } = await syncedPair(FILES);
  laptop.put(STATE_FILE, '{"version":2}');
  await expect(laptop.sync()).rejects.toThrow('has format 2, from a later release');
  expect(laptop.get(STATE_FILE)).toBe('{"version":2}');
});

test('a state of another folder is refused', async () => {
  const { laptop, remote } = await syncedPair(FILES);
  const misdirected = newDevice('laptop', laptop, { ...remote.server, label: 'photos' });
  await expect(misdirected.sync()).rejects.toThrow('synced with the folder "default"');
});

test('format 1 is read and written byte for byte', async () => {
  const rest =
    '{"label":"docs","fingerprint":"f0","cursor":"1.a.b","remoteFiles":[["id","d/a","ph","h",3,"r",2,false,null]],' +
    '"remoteDirectories":["e"],"syncedFiles":[["id","d/a","h","7.8"]],"syncedDirectories":["e"],' +
    '"intents":[["upload","id","d/a","h2",2]],"hashes":[["7.3.9.9/a","h"]],"ignoreTexts":[["6.3.9.9/.hcfsignore","*.o"]]}}\n';
  const text = `{"version":1,"sha256":"${createHash('sha256').update(rest).digest('hex')}","data":\n${rest}`;
  const { disk, put, get } = memoryDisk();
  put(STATE_FILE, text);

  const state = await loadState(disk);
  expect(state.remote.files.get('id')).toMatchObject({ pathHash: 'ph', size: 3, revision: 'r', sequence: 2 });
  expect(state.synced.files.get('id')).toEqual({ id: 'id', path: 'd/a', hash: 'h', identity: '7.8' });
  put(STATE_FILE, '');
  await saveState(disk, state);
  expect(get(STATE_FILE)).toBe(text);
  expect(JSON.parse(text).version).toBe(1);
});

test('the state tells of a download only once its name is safe from a power cut', async () => {
  const { remote } = await syncedPair({ 'd/a': 'A' });
  const volume = memoryDisk();
  const device = newDevice('new', volume, remote.server);
  const order: string[] = [];
  volume.disk.flushDirectory = async (path) => void order.push(`flush /${path}`);
  await device.sync({ onStep: (step) => /^disk\.(link|rename)/.test(step) && order.push(step) });
  // The settings and the state before the download; the state and the idle note after it.
  const saves = ['disk.rename', 'flush /.hcfs', 'disk.rename', 'flush /.hcfs'];
  expect(order).toEqual([...saves, 'disk.link', 'flush /', 'flush /d', ...saves]);
});
