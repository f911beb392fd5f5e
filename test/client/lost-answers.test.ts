import { describe, expect, test } from 'vitest';
import { utf8 } from '../../src/protocol/bytes.ts';
import { pattern, textOf } from './support/bytes.ts';
import { intercept, loseAnswers, newAccount, pathsOf, store } from './support/folders.ts';

describe.each([
  ['the first answer', 1],
  ['every answer', Number.POSITIVE_INFINITY],
])('with %s lost', (_, times) => {
  async function losing(route: string) {
    const account = await newAccount();
    return { ...account, unlucky: await account.open({ fetch: loseAnswers(route, times) }) };
  }

  test('an upload succeeds, once', async () => {
    const { folder, unlucky } = await losing('/upload');
    const created = await unlucky.upload('a', utf8('one'));
    expect((await folder.list()).files).toMatchObject([{ ...created, revisionSeq: 1 }]);
  });

  test('a plain upload succeeds, once', async () => {
    const { open, unlucky } = await losing('/upload');
    const created = await unlucky.uploadPlain('a', utf8('one'));
    expect((await (await open({ allowPlain: true })).list()).files).toMatchObject([
      { ...created, revisionSeq: 1 },
    ]);
  });

  test('a session is finalized', async () => {
    const { folder, unlucky } = await losing('/finalize');
    const created = await unlucky.upload('a', pattern(3000), { chunkBytes: 1000 });
    expect((await folder.list()).files).toMatchObject([created]);
  });

  test('a swap is not swapped back', async () => {
    const { folder, unlucky } = await losing('/rename_files');
    const [a, b] = await store(folder, 'a', 'b');
    const { moved, failures } = await unlucky.move([
      { file: a, to: 'b' },
      { file: b, to: 'a' },
    ]);
    expect(failures).toEqual([]);
    expect(await folder.find('b')).toMatchObject(moved[0]);
    expect(await textOf(folder.download(moved[0]))).toBe('a');
  });

  test('a delete succeeds', async () => {
    const { folder, unlucky } = await losing('/delete_files');
    const files = await store(folder, 'a');
    expect(await unlucky.remove(files)).toEqual({ removed: files, failures: [] });
  });

  test('a folder is registered, given a directory and unregistered', async () => {
    const { folder, unlucky } = await losing('register_folder');
    await unlucky.register();
    await unlucky.addDirectories(['empty']);
    expect(await folder.listDirectories()).toEqual(['empty']);
    await unlucky.unregister();
    expect(await folder.info()).toBeUndefined();
  });
});

test("an upload that never arrived does not take another's file for its own", async () => {
  const { folder, open } = await newAccount();
  const fetch = intercept('/upload', async (pass, _init, count) => {
    if (count > 1) return pass();
    await folder.upload('a', utf8('theirs'));
    throw new TypeError('connection reset');
  });
  await expect((await open({ fetch })).upload('a', utf8('ours'))).rejects.toMatchObject({ code: 'conflict' });
});

test('a moved file that was edited before the look cannot be overwritten with the result', async () => {
  const { folder, open } = await newAccount();
  const [a, b] = await store(folder, 'a', 'b');
  const edit = async () => folder.upload('x', utf8('edited'), { replaces: await folder.find('x') });
  const unlucky = await open({ fetch: loseAnswers('/rename_files', 1, edit) });
  const { moved } = await unlucky.move([
    { file: a, to: 'x' },
    { file: b, to: 'y' },
  ]);
  expect((await folder.remove(moved)).failures).toMatchObject([{ file: { path: 'x' } }]);
  expect(await pathsOf(folder)).toEqual(['x']);
});

test('a folder that was filled again after a lost unregistering is not deleted a second time', async () => {
  const { folder, open } = await newAccount();
  await folder.register();
  const refill = () => folder.register().then(() => store(folder, 'new'));
  const unlucky = await open({ fetch: loseAnswers('/unregister_folder', 1, refill) });
  await expect(unlucky.unregister()).rejects.toMatchObject({ code: 'unreachable' });
  expect(await pathsOf(folder)).toEqual(['new']);
});

test('where the look fails too, the error says that the outcome is unknown', async () => {
  const { open } = await newAccount();
  await expect(store(await open({ fetch: loseAnswers('/') }), 'a')).rejects.toThrow(
    'may or may not have been applied',
  );
});
