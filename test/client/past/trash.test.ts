import { expect, it } from 'vitest';
import { recordMove, recordRemoval } from '../../../src/client/index.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyOwnedBlobs,
  resetStores,
  rows,
} from '../../support/stores.ts';
import { sweep } from '../../support/worker.ts';
import { admin, newAccount, pathsOf, store } from '../support/folders.ts';
import { carryOut, contentsOf, move, now, problemsOf, remove, stepsOf, textOf, write } from './support.ts';

it('lists the trash with its dates, until the content expires', async () => {
  const { folder } = await newAccount();
  await store(folder, 'd/a', 'dd/b');
  advanceClock(1);
  const deletedAt = Math.floor(Date.now() / 1000);
  await remove(folder, 'd/a', 'dd/b');
  const { files } = await folder.past.trash('d');
  expect(files).toMatchObject([{ path: 'd/a', deletedAt, keptUntil: deletedAt + 30 * DAY }]);
  expect(await textOf(folder, files[0])).toBe('d/a');

  advanceClock(30 * DAY);
  expect(await folder.past.trash('d')).toMatchObject({ files: [], expired: [{ path: 'd/a' }] });
  await expect(textOf(folder, files[0])).rejects.toThrow('no longer kept');
  expect(problemsOf(await folder.past.planUndelete('d/a'))).toEqual(['not_kept d/a']);
});

it('brings back the last file deleted at each path, and overwrites nothing', async () => {
  const { folder } = await newAccount();
  for (const text of ['first', 'last']) {
    await write(folder, 'twice', text);
    await remove(folder, 'twice');
  }
  await store(folder, 'taken', 'dir', 'file/below', 'record');
  await remove(folder, 'taken', 'dir', 'file/below', 'record');
  await store(folder, 'taken', 'dir/new', 'file');
  await folder.addDirectories(['record']);

  const plan = await folder.past.planUndelete('');
  expect(stepsOf(plan)).toEqual(['undelete twice']);
  expect(problemsOf(plan)).toEqual(
    ['dir', 'file/below', 'record', 'taken'].map((path) => `target_exists ${path}`),
  );
  const [, first] = (await folder.past.trash('twice')).files;
  await carryOut(folder, folder.past.planUndelete([first]));
  expect((await contentsOf(folder)).twice).toBe('first');
  await expect(folder.past.planUndelete('never')).rejects.toThrow(
    'nothing at or below never is in the trash',
  );
});

it('tells a path that is there from one that is not, where it has no past to give', async () => {
  const { folder } = await newAccount();
  await store(folder, 'd/a');
  await move(folder, ['d/a', 'd/a.locked']);
  for (const path of ['', 'd', 'd/a.locked'])
    await expect(folder.past.planUndelete(path)).rejects.toThrow('earlier version, name a time');
  await expect(folder.past.at({ revision: 1 }, 'd')).rejects.toThrow('d is a directory');
  await expect(folder.past.at({ revision: 1 }, 'd/a')).rejects.toThrow('it has been renamed or');
  await expect(folder.past.planUndelete('d/a')).rejects.toThrow('it has been renamed or');
});

it('shows each earlier name and size, and whether the content is kept, also of a deleted file', async () => {
  const { folder } = await newAccount();
  await store(folder, 'a');
  await write(folder, 'a', 'longer');
  advanceClock(31 * DAY);
  await move(folder, ['a', 'b']);
  const lines = async () =>
    (await folder.past.history('b')).map((each) =>
      [each.kind, each.revisionSeq, each.path, each.file?.size, each.content].join(' '),
    );
  expect(await lines()).toEqual(['renamed 3 b 6 current', 'updated 2 a 6 current', 'created 1 a 1 gone']);

  advanceClock(91 * DAY);
  await sweep();
  expect(await lines()).toEqual(['earlier 3 b 6 current']);
  await remove(folder, 'b');
  expect(await lines()).toEqual(['deleted 3 b 6 kept', 'earlier 3 b 6 kept']);
});

it('undoes a move and a removal, with their empty directories, unless the files have changed since', async () => {
  const { folder } = await newAccount();
  await store(folder, 'a', 'b', 'c');
  const { moves, moved } = await move(folder, ['a', 'b'], ['b', 'new/a']);
  await folder.addDirectories(['new/empty']);
  const record = recordMove(moves, moved, { added: ['new/empty'], removed: ['empty'] });
  await carryOut(folder, folder.past.planUndo(record));
  expect(await contentsOf(folder)).toEqual({ a: 'a', b: 'b', c: 'c' });
  expect(await folder.listDirectories()).toEqual(['empty']);
  expect(await folder.past.planUndo(record)).toMatchObject({ steps: [], problems: [] });

  const again = await move(folder, ['a', 'x'], ['b', 'y']);
  await write(folder, 'x', 'edited');
  await folder.setAttributes([{ file: again.moved[1], attributes: { modifiedMs: 5 } }]);
  const plan = await folder.past.planUndo(recordMove(again.moves, again.moved));
  expect(problemsOf(plan)).toEqual(['changed x']);
  expect(problemsOf(await folder.past.restore(plan, { partial: true }))).toEqual(['changed b']);

  const removal = recordRemoval(await remove(folder, 'c', 'x'));
  await store(folder, 'c');
  expect(problemsOf(await folder.past.planUndo(removal))).toEqual(['target_exists c']);
  await remove(folder, 'c');
  await carryOut(folder, folder.past.planUndo(removal));
  expect(await pathsOf(folder)).toEqual(['c', 'x', 'y']);
  await expect(folder.past.planUndo({ ...removal, files: [{}] })).rejects.toThrow('damaged');
});

it('purges contents and names, spares what exists, and says so to whoever asks for them', async () => {
  await resetStores();
  const { folder } = await newAccount();
  await store(folder, 'd/private', 'd/old-name', 'other', 'for-good');
  const moment = now();
  await write(folder, 'd/old-name', 'current');
  await move(folder, ['d/old-name', 'd/live']);
  await remove(folder, 'd/private', 'other');
  const [[deleted], stale] = [(await folder.past.trash('d')).files, await folder.past.planRewind(moment)];

  expect(await folder.past.purge(await folder.past.planPurge('d'))).toMatchObject({
    contents: 2,
    problems: [],
  });
  expect((await folder.past.removeForGood([await folder.find('for-good')])).removed).toHaveLength(1);
  await sweep();
  await expectOnlyOwnedBlobs();
  await expectCountersExact();
  expect(await rows('select blob_bytes from versions')).toHaveLength(1);
  expect(JSON.stringify(await rows('select * from changes'))).not.toMatch(/private|old-name|for-good/);
  expect(await contentsOf(folder)).toEqual({ 'd/live': 'current' });

  await expect(textOf(folder, deleted)).rejects.toThrow('has been purged');
  await expect(folder.past.at(moment, 'd/private')).rejects.toThrow('has been purged');
  await expect(folder.past.at({ revision: 1 }, 'd/live')).rejects.toThrow('has been purged');
  expect(await folder.past.at(moment)).toMatchObject({ files: [{ path: 'other' }], purged: 3 });
  expect(problemsOf(await folder.past.restore(stale))).toEqual(['purged d/old-name', 'purged d/private']);
  expect((await folder.past.history('d/live')).map(({ content }) => content)).toEqual([
    'current',
    'purged',
    'purged',
  ]);
});

it('purges nothing of a file that has come back, and deletes nothing with a token that may not purge', async () => {
  const { folder, options, open } = await newAccount();
  await store(folder, 'a', 'b');
  await remove(folder, 'a', 'b');
  const { files } = await folder.past.trash();
  await carryOut(folder, folder.past.planUndelete('a'));
  expect(problemsOf(await folder.past.purge(files))).toEqual(['changed a']);
  expect((await folder.past.trash()).files).toHaveLength(1);

  const careful = await open(await admin.createToken({ ss58_address: options.account, recoverable: true }));
  await expect(careful.past.removeForGood([await folder.find('a')])).rejects.toThrow('is recoverable');
  expect(await pathsOf(folder)).toEqual(['a']);
});
