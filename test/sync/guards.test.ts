import { expect, test } from 'vitest';
import { HcfsError } from '../../src/client/base/errors.ts';
import { lostAnswer, syncedPair, undated } from './support/device.ts';

const FILES = { 'd/a': 'A', 'd/b': 'B', 'd/c': 'C', x: 'X', y: 'Y' };

test('a pass that would delete most files stops on either side, until it is told to go on', async () => {
  const { laptop, desktop, remote } = await syncedPair(FILES);
  laptop.remove('d');
  await expect(laptop.sync()).rejects.toThrow(
    /3 of 5 files \(0 here, 3 on the server\).*--allow-mass-delete/,
  );
  expect(remote.files()).toEqual(FILES);
  await laptop.sync({ allowMassDelete: true });

  await expect(desktop.sync()).rejects.toThrow('3 of 5 files (3 here, 0 on the server)');
  expect(desktop.tree()).toEqual(FILES);
  await desktop.sync({ allowMassDelete: true });
  expect(desktop.tree()).toEqual({ x: 'X', y: 'Y' });
});

test('emptying most files counts as deleting them, on either side', async () => {
  const { laptop, desktop, remote } = await syncedPair(FILES);
  laptop.write({ 'd/a': '', 'd/b': '' });
  laptop.remove('x');
  await expect(laptop.sync()).rejects.toThrow('delete or empty 3 of 5 files (0 here, 3 on the server)');
  expect(remote.files()).toEqual(FILES);
  await laptop.sync({ allowMassDelete: true });
  await expect(desktop.sync()).rejects.toThrow('delete or empty 3 of 5 files (3 here, 0 on the server)');
  expect(desktop.tree()).toEqual(FILES);
});

test('files that are emptied along with the state come back, and leave no empty copies', async () => {
  const { laptop, remote } = await syncedPair(FILES);
  for (const path of [...Object.keys(FILES), '.hcfs/state.json']) laptop.put(path, '');
  expect(await laptop.sync()).toMatchObject({ uploaded: [], conflicts: [], failed: [] });
  expect([laptop.tree(), remote.files()]).toEqual([FILES, FILES]);
});

test('new empty files, and one that is emptied, need no flag', async () => {
  const { laptop } = await syncedPair({ a: 'A' });
  laptop.write({ a: '', b: '', c: '' });
  expect((await laptop.sync()).uploaded).toEqual(['a', 'b', 'c']);
});

test('the pass that first uploads a git repository warns of it, with the line that ignores it', async () => {
  const { laptop, desktop } = await syncedPair({ '.gitignore': '', 'bare.git/HEAD': 'H' });
  laptop.write({ '.git/HEAD': 'H', 'code/.git/refs/heads/main': '1', 'worktree/.git': 'gitdir' });
  const warning = (path: string) => ({ path, reason: expect.stringContaining('".git/" in .hcfsignore') });
  for (const dryRun of [true, false]) {
    expect((await laptop.sync({ dryRun })).warnings).toEqual([warning('.git'), warning('code/.git')]);
  }
  laptop.write({ 'code/.git/refs/heads/other': '2' });
  for (const device of [laptop, desktop]) expect((await device.sync()).warnings).toEqual([]);
});

test('deleting half of the files needs no flag', async () => {
  const { laptop } = await syncedPair({ ...FILES, z: 'Z' });
  laptop.remove('d');
  expect((await laptop.sync()).deletedRemotely).toEqual(['d/a', 'd/b', 'd/c']);
});

test('a folder that is gone stops every pass, until it is told to upload again', async () => {
  const { laptop, desktop, remote } = await syncedPair(FILES);
  remote.unregister();
  for (const options of [{}, { allowMassDelete: true }]) {
    await expect(laptop.sync(options)).rejects.toThrow(/is gone from the server.*--recreate-folder/);
  }
  await laptop.sync({ recreateFolder: true });
  expect(await desktop.sync()).toMatchObject({ uploaded: [], downloaded: [], relisted: true });
  expect([laptop.tree(), desktop.tree(), remote.files()]).toEqual([FILES, FILES, FILES]);
});

test('a dry run shows the plan and the question, and changes nothing', async () => {
  const { laptop, remote } = await syncedPair(FILES);
  laptop.remove('d');
  laptop.move('x', 'z');
  laptop.write({ fresh: 'F' });
  remote.put('y', 'newer');
  expect(await laptop.sync({ dryRun: true })).toMatchObject({
    deletedRemotely: ['d/a', 'd/b', 'd/c'],
    movedRemotely: [{ from: 'x', to: 'z' }],
    uploaded: ['fresh'],
    downloaded: ['y'],
    wouldStop: expect.stringContaining('3 of 5 files'),
  });
  expect(laptop.steps.filter((step) => !/\.(list|stat|open|changes)$/.test(step))).toEqual([]);
});

test('after a restore from a backup, nothing local is deleted and both versions are kept', async () => {
  const { laptop, remote } = await syncedPair({ same: 'S', edited: 'old', deleted: 'D', moved: 'M' });
  const restore = remote.backUp();
  laptop.write({ edited: 'new', added: 'A' });
  laptop.remove('deleted');
  laptop.move('moved', 'elsewhere');
  await laptop.sync();
  restore();

  expect(await laptop.sync()).toMatchObject({ relisted: true, deletedLocally: [], deletedRemotely: [] });
  const wanted = {
    same: 'S',
    edited: 'old',
    'edited (conflict laptop)': 'new',
    deleted: 'D',
    moved: 'M',
    added: 'A',
  };
  expect([undated(laptop.tree()), undated(remote.files())]).toEqual([wanted, wanted]);
});

test('devices that had the same edit before a restore end with one conflict copy between them', async () => {
  const { laptop, desktop, remote } = await syncedPair({ 'd/a.txt': 'old' });
  const restore = remote.backUp();
  laptop.write({ 'd/a.txt': 'new' });
  await laptop.sync();
  await desktop.sync();
  restore();

  const { conflicts } = await laptop.sync();
  expect(await desktop.sync()).toMatchObject({ conflicts, uploaded: [], downloaded: ['d/a.txt'] });
  const wanted = { 'd/a.txt': 'old', 'd/a (conflict laptop).txt': 'new' };
  expect([undated(desktop.tree()), undated(remote.files())]).toEqual([wanted, wanted]);
});

test('a restore that swallows an upload before the cursor has passed it is noticed too', async () => {
  const { laptop, remote } = await syncedPair({ a: 'old' });
  let restore = remote.backUp();
  laptop.write({ a: 'new' });
  await laptop.sync({
    onStep(step) {
      if (step !== 'answer.upload') return;
      restore();
      restore = () => {};
    },
  });
  expect(Object.values(remote.files()).sort()).toEqual(['new', 'old']);
});

test('a cursor that is merely old still follows a move without a transfer, and deletes nothing', async () => {
  const { laptop, desktop, remote } = await syncedPair(FILES);
  laptop.move('d', 'e');
  laptop.remove('x');
  await laptop.sync();
  remote.expireCursors();
  expect(await desktop.sync()).toMatchObject({ relisted: true, downloaded: [], uploaded: ['x'] });
  expect(desktop.tree()).toEqual({ ...laptop.tree(), x: 'X' });
});

test.each(['changes', 'list', 'listDirectories'])('a failure of %s deletes nothing', async (request) => {
  const { laptop, remote } = await syncedPair({ ...FILES, 'empty/': '' });
  remote.expireCursors();
  const pass = laptop.sync({
    onStep(step) {
      if (step === `request.${request}`) throw lostAnswer();
    },
  });
  await expect(pass).rejects.toThrow('the answer was lost');
  await laptop.sync();
  expect([laptop.tree(), remote.files()]).toEqual([{ ...FILES, 'empty/': '' }, FILES]);
});

test('a file that the server refuses is reported, and the others go through', async () => {
  const { laptop, remote } = await syncedPair({});
  laptop.write({ huge: 'H', small: 'S' });
  const { failed } = await laptop.sync({
    onStep(step, path) {
      if (step === 'request.upload' && path === 'huge') throw new HcfsError('quota_exceeded', 'over quota');
    },
  });
  expect(failed).toEqual([{ path: 'huge', reason: 'over quota' }]);
  expect(remote.files()).toEqual({ small: 'S' });
});

test('a full database fails the uploads alone, so deletes can make room and downloads arrive', async () => {
  const { laptop, remote } = await syncedPair(FILES);
  laptop.write({ new: 'N' });
  laptop.remove('x');
  remote.put('news', 'N');
  const report = await laptop.sync({
    onStep(step) {
      if (step === 'request.upload') throw new HcfsError('database_full', 'it is full', { status: 507 });
    },
  });
  const failed = [{ path: 'new', reason: 'it is full' }];
  expect(report).toMatchObject({ failed, deletedRemotely: ['x'], downloaded: ['news'] });
});
