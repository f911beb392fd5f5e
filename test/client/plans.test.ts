import { expect, it, vi } from 'vitest';
import { NO_PAST } from '../support/stores.ts';
import { fetchWorker } from '../support/worker.ts';
import { carryOut, contentsOf, problemsOf, write } from './past/support.ts';
import { type Fetch, newAccount, offeringNothing, pathsOf, recording, store } from './support/folders.ts';

const keepingNothing: Fetch = (url, init) => fetchWorker(new Request(url, init), NO_PAST);
const SERVERS = [
  ['keeps the past', recording().fetch],
  ['has RETENTION_DAYS = 0', keepingNothing],
  ['lacks the past capability', offeringNothing()],
] as const;

it.for(SERVERS)('applies a move and undoes it on a server that %s', async ([, fetch]) => {
  const folder = await (await newAccount()).open({ fetch });
  await store(folder, 'a', 'b', 'd/x');
  await folder.addDirectories(['d/empty']);
  const plan = await folder.planMove([
    { from: 'a', to: 'b' },
    { from: 'b', to: 'a' },
    { from: 'd', to: 'new/d' },
  ]);
  const onProgress = vi.fn();
  const { moved, failures, undo } = await folder.apply(JSON.parse(JSON.stringify(plan)), { onProgress });
  expect([moved.length, failures]).toEqual([3, []]);
  expect(onProgress.mock.calls).toMatchObject([[{ files: undo.files }]]);
  expect(await contentsOf(folder)).toEqual({ a: 'b', b: 'a', 'new/d/x': 'd/x' });
  expect(await folder.listDirectories()).toEqual(['new/d/empty']);

  expect((await carryOut(folder, folder.past.planUndo(undo))).done).toHaveLength(3);
  expect(await contentsOf(folder)).toEqual({ a: 'a', b: 'b', 'd/x': 'd/x' });
  expect(await folder.listDirectories()).toEqual(['d/empty']);
  expect(await folder.past.planUndo(undo)).toMatchObject({ steps: [], problems: [] });
});

it.for(SERVERS)('undoes no rename of a file that has changed, on a server that %s', async ([, fetch]) => {
  const folder = await (await newAccount()).open({ fetch });
  await store(folder, 'd/a', 'd/b');
  const { undo } = await folder.apply(await folder.planRename([{ path: 'd', name: 'e' }]));
  const stale = await folder.past.planUndo(undo);
  await write(folder, 'e/b', 'edited');
  expect(problemsOf(await folder.past.restore(stale))).toEqual(['changed d/b']);
  expect(problemsOf(await folder.past.planUndo(undo))).toEqual(['changed e/b']);
  expect(await pathsOf(folder)).toEqual(['e/a', 'e/b']);
});

it('applies no plan that has problems or has gone stale, and merges only when asked to', async () => {
  const { folder } = await newAccount();
  await store(folder, 'd/a', 'e/b');
  await folder.addDirectories(['d/empty']);
  const relocations = [{ from: 'd', to: 'e' }];
  await expect(folder.apply(await folder.planMove(relocations))).rejects.toMatchObject({
    code: 'invalid_argument',
    message: 'd cannot move: e already exists',
  });
  const plan = await folder.planMove(relocations, { merge: true });
  await write(folder, 'd/a', 'edited');
  expect(await folder.apply(plan)).toMatchObject({
    moved: [],
    failures: [{ to: 'e/a', reason: 'revision_mismatch' }],
    undo: { files: [], directories: { added: [], removed: [] } },
  });
  expect(await folder.listDirectories()).toEqual(['d/empty']);
  await folder.apply(await folder.planMove(relocations, { merge: true }));
  expect(await pathsOf(folder)).toEqual(['e/a', 'e/b']);
});

it('removes only what is at its paths, and keeps the directory records if a file stays', async () => {
  const { folder } = await newAccount();
  await store(folder, 'd/a', 'd/b', 'dd');
  await folder.addDirectories(['d/empty', 'other']);
  const tree = await folder.listTree();
  await write(folder, 'd/b', 'edited');
  expect((await folder.removeTree(['d'], { tree })).failures).toMatchObject([{ file: { path: 'd/b' } }]);
  expect(await folder.listDirectories()).toEqual(['d/empty', 'other']);

  const { undo } = await folder.removeTree(['d']);
  expect(await folder.listTree()).toMatchObject({ files: [{ path: 'dd' }], records: ['other'] });
  await carryOut(folder, folder.past.planUndo(undo));
  expect(await pathsOf(folder)).toEqual(['d/b', 'dd']);
  expect(await folder.listDirectories()).toEqual(['d/empty', 'other']);

  await folder.removeTree([''], { permanent: true });
  expect(await pathsOf(folder)).toEqual([]);
  expect((await folder.past.trash()).files).toMatchObject([{ path: 'd/a' }]);
});

it('finds a problem in a path that is asked to move to two places', async () => {
  const { folder } = await newAccount();
  await store(folder, 'd/a');
  const whole = { from: 'd', to: 'e' };
  expect((await folder.planMove([whole, { from: 'd', to: 'f' }])).problems).toMatchObject([
    { path: 'd', message: 'd cannot move to both e and f' },
  ]);
  expect(
    (await folder.planMove([whole, { file: await folder.find('d/a'), to: 'b' }])).problems,
  ).toMatchObject([{ path: 'd/a', message: 'd/a cannot move to both b and e/a' }]);
});
