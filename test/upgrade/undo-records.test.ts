import { expect } from 'vitest';
import type { Tree } from '../e2e/support/trees.ts';
import { acrossUpgrade, type Case } from './support/across-upgrade.ts';
import { type Build, CURRENT, releasesWith } from './support/builds.ts';
import { killAt } from './support/interrupted.ts';
import { initMachine, type Machine } from './support/machine.ts';
import type { Site } from './support/site.ts';
import { expectTree } from './support/trees.ts';

const TREE = { 'd/a': 'A', 'd/b': 'B', 'd/empty/': '', other: 'O' };

type Step = (machine: Machine, site: Site, release: Build) => Promise<unknown>;

const runs =
  (command: string): Step =>
  (machine) =>
    machine.json(...command.split(' '));
const killed =
  (command: string, fault: 'stalls' | 'losesAnswer', route: string): Step =>
  (machine, site) =>
    killAt(site, fault, route, machine, ...command.split(' '));
const undo = runs('undo');
const nothingToUndo: Step = async (machine) => expect(await machine.refusal('undo')).toBe('not_found');

/** The release stores `TREE` and takes the steps `before`. This checkout takes those `after`, and must end with `tree`. */
const steps =
  (before: Step[], after: Step[], tree: Tree = TREE): Case =>
  async (site, release) => {
    const old = await initMachine(release, await site.newAccount());
    old.write('tree', TREE);
    await old.json('put', 'tree', '/');
    for (const step of before) await step(old, site, release);
    return async () => {
      const machine = old.using(CURRENT);
      for (const step of after) await step(machine, site, release);
      await machine.json('get', '/', 'copy');
      expectTree(machine.at('copy'), tree);
    };
  };

/** Its files have moved, and its empty directory has not. */
const halfAMove = killed('mv d e', 'stalls', '/register_folder_entries');

acrossUpgrade(
  {
    'a mv is taken back, once': steps([runs('mv d e')], [undo, nothingToUndo]),
    'a rename is taken back': steps([runs('rename --match ^d/ --to e/')], [undo]),
    'an rm is taken back': steps([runs('rm -r d')], [undo]),
    'a restore is taken back': steps([runs('rm other'), runs('restore other')], [undo], {
      'd/a': 'A',
      'd/b': 'B',
      'd/empty/': '',
    }),
    'each folder has its own record, and the latest comes first': steps(
      [runs('mv d e'), runs('put tree / --folder work'), runs('rm other --folder work')],
      [undo, runs('get other --folder work'), runs('undo --folder default')],
    ),
    'what was taken back is not taken back again': steps([runs('mv d e'), undo], [nothingToUndo]),
    'a delete for good hides the command before it': steps(
      [runs('mv other moved'), runs('rm -r d --permanent')],
      [nothingToUndo],
      { moved: 'O' },
    ),

    'an rm that lost its answer is taken back': steps(
      [killed('rm -r d', 'losesAnswer', '/delete_files')],
      [undo],
    ),
    'a mv that broke off is taken back': steps([halfAMove], [undo]),
    'a mv that broke off is finished, and taken back as one': steps([halfAMove], [runs('mv d e'), undo]),
    'a mv that a second run finished is taken back as one': steps([halfAMove, runs('mv d e')], [undo]),
    'a mv that never learned its outcome hides the command before it': steps(
      [runs('rm -r d'), killed('mv other moved', 'losesAnswer', '/rename_files')],
      [nothingToUndo],
      { moved: 'O' },
    ),

    'the release can still take back what this checkout did': steps(
      [],
      [runs('mv d e'), (machine, _, release) => machine.using(release).json('undo')],
    ),
  },
  { from: releasesWith('past') },
);
