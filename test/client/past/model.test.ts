import { expect, it } from 'vitest';
import { type Folder, recordMove, recordRemoval, type UndoRecord } from '../../../src/client/index.ts';
import { utf8 } from '../../../src/protocol/bytes.ts';
import { type Random, seededRandom } from '../../server/simulation/scheduler.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyOwnedBlobs,
  resetStores,
} from '../../support/stores.ts';
import { sweep } from '../../support/worker.ts';
import { newAccount } from '../support/folders.ts';
import { now, textOf } from './support.ts';

// The model keeps a copy of the whole folder after every operation, and knows nothing of logs or versions.

const PATHS = ['a', 'b', 'c', 'd/a', 'd/b', 'd/e/a'];
const OPERATIONS = 24;

/** By id. */
type State = Record<string, { path: string; saltedHash: string; modifiedMs?: number }>;

const stateOf = (files): State =>
  Object.fromEntries(
    files.map(({ id, path, saltedHash, attributes }) => [
      id,
      { path, saltedHash, modifiedMs: attributes?.modifiedMs },
    ]),
  );

/** Undefined if two files would have one path. */
function rewound(state: State, then: State, top: string): State | undefined {
  const isConcerned = (id: string) =>
    [state[id], then[id]].some((file) => file && (!top || `${file.path}/`.startsWith(`${top}/`)));
  const entries = [
    ...Object.entries(state).filter(([id]) => !isConcerned(id)),
    ...Object.entries(then).filter(([id]) => isConcerned(id)),
  ];
  return new Set(entries.map(([, file]) => file.path)).size === entries.length
    ? Object.fromEntries(entries)
    : undefined;
}

async function play(folder: Folder, random: Random, met: Set<string>) {
  const snapshots: { time: Date; state: State }[] = [];
  const sequences = new Map<string, number>();
  const shuffled = <Item>(items: Item[]) =>
    items
      .map((item) => ({ item, rank: random.fraction() }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ item }) => item);
  let undo: { record: UndoRecord; state: State } | undefined;
  let files = [];

  for (let turn = 0; turn < OPERATIONS; turn++) {
    const state = stateOf(files);
    const some = shuffled(files).slice(0, random.pick([1, 2, 3]));
    const kind =
      some.length === 0 || turn < 3
        ? 'write'
        : random.pick(['write', 'write', 'touch', 'move', 'move', 'remove', 'rewind', 'rewind', 'undo']);
    let expected: State | undefined;
    let record: UndoRecord | undefined;
    if (kind === 'write') {
      const path = random.pick(PATHS);
      const replaces = files.find((file) => file.path === path);
      await folder.upload(path, utf8(`${turn}`), { replaces, attributes: { modifiedMs: turn } });
    } else if (kind === 'touch') {
      await folder.setAttributes(some.map((file) => ({ file, attributes: { modifiedMs: turn } })));
    } else if (kind === 'move') {
      const targets = shuffled(
        PATHS.filter((path) => files.every((file) => file.path !== path || some.includes(file))),
      );
      const moves = some.map((file, index) => ({ file, to: targets[index] }));
      record = recordMove(moves, (await folder.move(moves)).moved);
    } else if (kind === 'remove') {
      record = recordRemoval((await folder.remove(some)).removed);
    } else if (kind === 'rewind') {
      const [then, top] = [
        random.pick(snapshots),
        random.pick(['', '', 'd', 'd', ...some.map((file) => file.path)]),
      ];
      const result = await folder.past.restore(await folder.past.planRewind(then.time, top));
      expected = rewound(state, then.state, top);
      expect(result.problems.length > 0).toBe(expected === undefined);
      for (const event of [
        ...result.done.map(({ action }) => action),
        ...result.problems.map(({ reason }) => reason),
      ])
        met.add(event);
      expected ??= state;
      record = result.undo;
    } else if (undo) {
      expect((await folder.past.restore(await folder.past.planUndo(undo.record))).problems).toEqual([]);
      expected = undo.state;
      met.add('undo');
    }
    undo = record && { record, state };

    files = (await folder.list()).files;
    if (expected) expect(stateOf(files)).toEqual(expected);
    for (const { id, revisionSeq } of files) {
      expect(revisionSeq).toBeGreaterThanOrEqual(sequences.get(id) ?? 1);
      sequences.set(id, revisionSeq);
    }
    snapshots.push({ time: now(), state: stateOf(files) });
    if (random.chance(0.2)) advanceClock(DAY);
  }

  await sweep();
  const downloaded = new Set<string>();
  for (const { time, state } of snapshots) {
    const then = await folder.past.at(time);
    expect(stateOf(then.files)).toEqual(state);
    // A download throws unless the content has the listed hash.
    for (const file of then.files.filter(({ saltedHash }) => !downloaded.has(saltedHash))) {
      await textOf(folder, file);
      downloaded.add(file.saltedHash);
    }
  }
}

/** The last two meet a taken path, which is rare. */
const SEEDS = [1, 3, 5, 6, 9, 23];

it('shows and restores every moment as a model that keeps every snapshot does', async () => {
  await resetStores();
  const met = new Set<string>();
  for (const seed of SEEDS) {
    advanceClock(1);
    const folder = await (await newAccount()).open({ hideNames: seed % 2 === 0 });
    await play(folder, seededRandom(seed), met).catch((error) => {
      error.message = `Seed ${seed}: ${error.message}`;
      throw error;
    });
  }
  await expectCountersExact();
  await expectOnlyOwnedBlobs();
  expect([...met].sort()).toEqual([
    'delete',
    'rename',
    'rename_and_revert',
    'revert',
    'target_exists',
    'undelete',
    'undo',
  ]);
});
