import { expect, test } from 'vitest';
import { pathsWithSteps, planSync } from '../../src/sync/plan/plan.ts';
import type { Rules } from '../../src/sync/plan/types.ts';
import type { Trees } from '../../src/sync/trees.ts';

const RULES: Rules = {
  foldsCase: false,
  holdsModes: true,
  storesAttributes: true,
  conflictTag: 'tag',
  hidesNames: false,
  ignores: () => false,
  diskProblem: () => undefined,
};

/** Files as `id path hash`, where a local file's id is its identity. */
function treesOf(synced: string[], local: string[], remote: string[]): Trees {
  const files = (rows: string[], key: 'id' | 'path') => {
    const parsed = rows.map((row) => row.split(' '));
    const made = parsed.map(([id, path, hash]) => ({
      id,
      identity: id,
      path,
      hash,
      stat: { size: 1, modified: 0n },
    }));
    return new Map(made.map((file) => [file[key], file as never]));
  };
  const unknowns = {
    unknown: new Set<string>(),
    unknownIdentities: new Set<string>(),
    closed: [],
    mounts: new Map(),
    litter: new Map(),
  };
  return {
    synced: { files: files(synced, 'id'), directories: new Set(), followed: new Map(), mounts: new Map() },
    remote: { files: files(remote, 'id'), directories: new Set() },
    local: { files: files(local, 'path'), directories: new Map(), occupied: new Set(), ...unknowns },
  };
}

test('the planner leaves its trees as they are, and gives the same plan for the same trees', () => {
  const trees = treesOf(
    ['1 a A', '2 b B', '3 c C', '4 d D'],
    ['1 b A', '2 a B', '3 c mine', '5 new N'],
    ['1 a A', '2 b B', '3 c theirs', '4 d D'],
  );
  const before = structuredClone(trees);
  const plan = planSync(trees, RULES);
  expect(plan).toMatchObject({
    moveRemote: [{ path: 'b' }, { path: 'a' }],
    deleteRemote: [{ path: 'd' }],
    moveLocal: [{ path: 'c (conflict tag)' }],
    download: [{ path: 'c' }],
    upload: [{ path: 'c (conflict tag)' }, { path: 'new' }],
  });
  expect(trees).toEqual(before);
  expect(planSync(trees, RULES)).toEqual(plan);
});

test('a file that was deleted and uploaded again unchanged costs nothing', () => {
  const plan = planSync(treesOf(['1 a A'], ['1 a A'], ['2 a A']), RULES);
  expect([pathsWithSteps(plan), [...plan.synced.files.keys()]]).toEqual([[], ['2']]);
});

test('two files of the server at one path are skipped', () => {
  const plan = planSync(treesOf(['1 a A'], ['1 a A'], ['1 a A', '2 a B']), RULES);
  expect([pathsWithSteps(plan), plan.skipped.map(({ path }) => path)]).toEqual([[], ['a']]);
});

test('a chain of moves whose end is blocked waits as a whole, and says so', () => {
  const trees = treesOf(['1 a A', '2 b B'], ['1 a A', '2 b B'], ['1 b A', '2 c B']);
  for (const { directories } of [trees.synced, trees.remote]) directories.add('empty');
  trees.local.directories.set('empty', 'empty');
  trees.synced.mounts.set('drive', '7');
  const plan = planSync(trees, RULES, ['c']);
  expect([pathsWithSteps(plan), plan.skipped.map(({ path }) => path)]).toEqual([[], ['b']]);
  expect(plan.synced).toEqual(trees.synced);
});
