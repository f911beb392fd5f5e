import { expect, test } from 'vitest';
import { platformProblem } from '../../src/disk/platform-names.ts';
import { newDevice, syncedPair } from './support/device.ts';

const pathsOf = (notices: { path: string }[]) => notices.map(({ path }) => path).sort();
const nfd = (text: string) => text.normalize('NFD');

test('NFD names on the disk are the NFC files on the server, and keep their spelling', async () => {
  const { laptop, desktop, remote } = await syncedPair({ [nfd('café/été')]: 'one' });
  expect(remote.files()).toEqual({ 'café/été': 'one' });
  desktop.write({ 'café/été': 'two', 'café/new': 'N' });
  await desktop.sync();
  await laptop.sync();
  expect(laptop.tree()).toEqual({ [nfd('café/été')]: 'two', [nfd('café/new')]: 'N' });

  laptop.move(nfd('café'), 'café');
  expect((await laptop.sync()).counts).toMatchObject({ requests: 1, filesRead: 0 });
});

test('one name in both Unicode forms is skipped, and overwrites nothing', async () => {
  const { laptop, remote } = await syncedPair({ é: 'composed' });
  laptop.write({ [nfd('é')]: 'decomposed' });
  expect((await laptop.sync()).skipped).toEqual([
    { path: 'é', reason: expect.stringContaining('Unicode form') },
  ]);
  expect(remote.files()).toEqual({ é: 'composed' });
});

test('a file or directory renamed to what the protocol cannot hold is not deleted', async () => {
  const files = { a: 'A', 'd/b': 'B' };
  const { laptop, remote } = await syncedPair(files);
  laptop.move('a', 'back\\slash');
  laptop.move('d', 'line\nbreak');
  expect(pathsOf((await laptop.sync()).skipped)).toEqual(['back\\slash', 'line\nbreak']);
  expect(remote.files()).toEqual(files);
  laptop.move('back\\slash', 'slash');
  expect((await laptop.sync()).movedRemotely).toEqual([{ from: 'a', to: 'slash' }]);
});

test('names that a disk cannot hold are skipped on every pass, and stay on the server', async () => {
  const files = { 'what?': '1', 'aux.txt': '2', 'dot./in': '3', fine: '4', renamed: '5' };
  const { laptop, desktop, remote } = await syncedPair(files, { platform: 'win32' });
  laptop.move('renamed', 'a:b');
  await laptop.sync();
  for (const _ of [1, 2]) {
    expect(pathsOf((await desktop.sync()).skipped)).toEqual(['a:b', 'aux.txt', 'dot./in', 'what?']);
  }
  expect(desktop.tree()).toEqual({ fine: '4', renamed: '5' });
  expect(remote.files()).toEqual(laptop.tree());
});

test('a name is too long by bytes on Linux, and by UTF-16 units on macOS', () => {
  expect(platformProblem('linux', '/r', '語'.repeat(86))).toContain('too long');
  expect(platformProblem('linux', '/r', '語'.repeat(85))).toBeUndefined();
  expect(platformProblem('darwin', '/r', '語'.repeat(255))).toBeUndefined();
  expect(platformProblem('darwin', '/r', 'd/'.repeat(512))).toContain('too long');
});

test('on a disk that folds case, the later of two spellings is skipped, and nothing is renamed or deleted', async () => {
  const { laptop, desktop, remote } = await syncedPair({ readme: 'one', 'docs/a': 'A' }, { foldsCase: true });
  laptop.write({ README: 'two', 'Docs/b': 'B', 'DOCS/': '' });
  await laptop.sync();
  desktop.write({ readme: 'edited' });
  for (const _ of [1, 2])
    expect(pathsOf((await desktop.sync()).skipped)).toEqual(['DOCS', 'Docs/b', 'README']);
  expect(desktop.tree()).toEqual({ readme: 'edited', 'docs/a': 'A' });
  expect(remote.files()).toEqual({ readme: 'edited', README: 'two', 'docs/a': 'A', 'Docs/b': 'B' });

  laptop.remove('readme');
  await laptop.sync();
  laptop.remove('readme');
  await laptop.sync();
  await desktop.sync();
  expect(desktop.tree()).toEqual({ README: 'two', 'docs/a': 'A' });
});

test('with hidden names, an empty directory is skipped rather than shown to the server', async () => {
  const { laptop, remote } = await syncedPair({});
  const discreet = newDevice('laptop', laptop, { ...remote.server, hideNames: true });
  discreet.write({ 'secret plans/': '' });
  expect(pathsOf((await discreet.sync()).skipped)).toEqual(['secret plans']);
  expect([discreet.tree(), await remote.server.listDirectories()]).toEqual([{ 'secret plans/': '' }, []]);
});
