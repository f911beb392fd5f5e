import { describe, expect, test } from 'vitest';
import { utf8 } from '../../src/protocol/bytes.ts';
import { intercept, loseAnswers, newAccount, pathsOf, store } from './support/folders.ts';

/** A proxy sends each request twice, and passes on only the second answer. */
const doubling = (route: string) =>
  intercept(route, async (pass) => {
    await (await pass()).arrayBuffer();
    return pass();
  });

describe('a request that arrives twice', () => {
  test.for([{}, { hideNames: true }])('is reported as the move that it made, with %j', async (options) => {
    const { folder, open } = await newAccount();
    const [a, b, c] = await store(folder, 'a', 'b', 'c');
    const { moved, failures } = await (await open({ ...options, fetch: doubling('/rename_files') })).move([
      { file: a, to: 'b' },
      { file: b, to: 'a' },
      { file: c, to: 'd' },
    ]);
    expect(failures).toEqual([]);
    expect(await Promise.all(['b', 'a', 'd'].map(folder.find))).toMatchObject(moved);
  });

  test('is reported as the restore that it made, which can be undone', async () => {
    const { folder, open } = await newAccount();
    await folder.remove(await store(folder, 'a', 'b'));
    const { past } = await open({ fetch: doubling('/restore_files') });
    const { done, problems, undo } = await past.restore(await past.planUndelete(''));
    expect([done.length, problems]).toEqual([2, []]);
    await past.restore(await past.planUndo(undo));
    expect(await pathsOf(folder)).toEqual([]);
  });

  test('is reported as the upload that it made', async () => {
    const { folder, open } = await newAccount();
    const created = await (await open({ fetch: doubling('/upload') })).upload('a', utf8('one'));
    expect((await folder.list()).files).toMatchObject([created]);
  });
});

test('a move that another device made first is not taken for our own', async () => {
  const { folder } = await newAccount();
  const [file] = await store(folder, 'a');
  await folder.move([{ file, to: 'b' }]);
  expect(await folder.move([{ file, to: 'b' }])).toMatchObject({ moved: [], failures: [{ to: 'b' }] });
});

describe.each([
  ['its answer', 0],
  ['no answer', Number.POSITIVE_INFINITY],
])('a delete that gets %s', (_, lost) => {
  test.for(['listed', 'uploaded'])('tells a moved file from a deleted one, as they were %s', async (how) => {
    const { folder, open } = await newAccount();
    const uploaded = await store(folder, 'moved', 'deleted', 'there');
    const [moved, deleted, there] =
      how === 'uploaded' ? uploaded : await Promise.all(uploaded.map(({ path }) => folder.find(path)));
    // An equal content elsewhere does not keep a deleted file alive.
    await folder.move([{ file: await folder.upload('twin', utf8('deleted')), to: 'other' }]);
    await folder.move([{ file: moved, to: 'away' }]);
    await folder.remove([deleted]);

    const late = await open({ fetch: loseAnswers('/delete_files', lost) });
    expect(await late.remove([moved, deleted, there])).toEqual({
      removed: [deleted, there],
      failures: [{ file: moved, reason: 'revision_mismatch' }],
    });
    expect(await pathsOf(folder)).toEqual(['away', 'other']);
  });
});
