import { expect, test } from 'vitest';
import { checkedMove } from '../../src/cli/past/move.ts';
import { remotePath } from '../../src/cli/remote/paths.ts';
import type { RemoteTree } from '../../src/client/files/tree.ts';
import { openFolder, type RemoteFile } from '../../src/client/index.ts';
import { pathHash } from '../../src/protocol/paths.ts';
import { PHRASE } from '../e2e/support/machine.ts';

// Planning makes no request.
const folder = await openFolder({ server: 'http://127.0.0.1', account: 'a', token: 't', phrase: PHRASE });

/** A path that ends with a slash is the record of an empty directory. */
function treeOf(paths: string[]): RemoteTree {
  const { records = [], files = [] } = Object.groupBy(paths, (path) =>
    path.endsWith('/') ? 'records' : 'files',
  );
  return {
    files: files.map((path) => ({ path, pathHash: pathHash(path) }) as RemoteFile),
    records: records.map((path) => path.slice(0, -1)),
    unreadable: [],
  };
}

const targetsOf = async (paths: string[], from: string, to: string) =>
  (await checkedMove(folder, treeOf(paths), [{ from, to }])).batches.flat().map((move) => move.to);

test('a path is read as people type it, but never climbs and is never empty', () => {
  expect(['/a//b/', './a/b', '/', '.', 'e\u0301'].map(remotePath)).toEqual(['a/b', 'a/b', '', '', '\u00e9']);
  expect(() => remotePath('a/../b')).toThrow('has a segment that is ".."');
  expect(() => remotePath('')).toThrow('write / for the whole folder');
});

test('a directory moves without the siblings that look like it', async () => {
  expect(await targetsOf(['a_b/1', 'axb/2', 'a_b.txt', 'a_bc/3'], 'a_b', 'new')).toEqual(['new/1']);
});

test('a directory takes its empty directories along, also up into its parent', async () => {
  const plan = await checkedMove(folder, treeOf(['a/b/file', 'a/b/b/', 'a/b/', 'other/']), [
    { from: 'a/b', to: 'a' },
  ]);
  // The record a/b/b becomes a/b, which exists already and stays.
  expect(plan.directories).toEqual({ add: ['a'], remove: ['a/b/b'] });
});

test.each([
  [['a', 'b'], 'a', 'b', 'b already exists'],
  [['a/1', 'a/2', 'b/2'], 'a', 'b', 'b/2 already exists'],
  [['a/1', 'b'], 'a', 'b', 'b is a file'],
  [['a/empty/', 'b/empty'], 'a', 'b', 'b/empty is a file'],
  [['a/x', 'b/x/1'], 'a', 'b', 'b/x is a directory'],
  [['a/1'], 'a', 'a/b', 'cannot move onto or into itself'],
  [['a/1'], 'b', 'c', 'has nothing at b'],
])('in %j, moving %s to %s is refused', async (paths, from, to, message) => {
  await expect(targetsOf(paths, from, to)).rejects.toThrow(message);
});

test('a directory that holds a plain file does not move without it', async () => {
  const plain = { id: '', pathHash: '', revisionId: '', reason: 'plain' as const, claimedPath: 'a/plain' };
  await expect(
    checkedMove(folder, { ...treeOf(['a/1']), unreadable: [plain] }, [{ from: 'a', to: 'b' }]),
  ).rejects.toThrow('pass --plain');
});

test('a move past the batch limit is split, unless a second run could not tell what had moved', async () => {
  const tree = treeOf(Array.from({ length: 10_001 }, (_, index) => `a/a/a/${index}`));
  expect(
    (await checkedMove(folder, tree, [{ from: 'a', to: 'b' }])).batches.map((batch) => batch.length),
  ).toEqual([10_000, 1]);
  await expect(checkedMove(folder, tree, [{ from: 'a/a', to: 'a' }])).rejects.toThrow('cannot go in batches');
});

test('a swap and a chain collide with nothing, while two files for one path do', async () => {
  const tree = treeOf(['a', 'b', 'c']);
  async function collisions(...targets: string[]) {
    const moves = tree.files.map((file, index) => ({ file, to: targets[index] }));
    return (await folder.planMove(moves, { tree })).problems.map(({ message }) => message);
  }
  expect(await collisions('b', 'a', 'c/inside')).toEqual([]);
  expect(await collisions('b', 'c', 'd')).toEqual([]);
  expect(await collisions('x', 'x', '')).toEqual([
    '2 files would become x',
    '2 files would become x',
    'the new path "" is empty',
  ]);
});
