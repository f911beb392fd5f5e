import { expect, test } from 'vitest';
import { generateRecoveryPhrase } from '../../src/client/index.ts';
import { utf8 } from '../../src/protocol/bytes.ts';
import { collect, pattern, sameBytes, textOf } from './support/bytes.ts';
import { intercept, newAccount, pathsOf, store } from './support/folders.ts';

test.each([0, 1, 262_144, 600_000])(
  'a file of %i bytes comes back, and is listed as it was stored',
  async (size) => {
    const { folder } = await newAccount();
    const stored = await folder.upload('a/b.bin', new Blob([pattern(size)]));
    const { files } = await folder.list();
    expect(files).toMatchObject([stored]);
    expect(stored.saltedHash).toBe(await folder.saltedHash(pattern(size)));
    expect(sameBytes(await collect(folder.download(files[0])), pattern(size))).toBe(true);
  },
);

test('an upload replaces only the revision that it names', async () => {
  const { folder } = await newAccount();
  const [first] = await store(folder, 'a');
  await expect(folder.upload('a', utf8('blind'))).rejects.toMatchObject({ code: 'conflict' });
  const second = await folder.upload('a', utf8('second'), { replaces: first });
  await expect(folder.upload('a', utf8('late'), { replaces: first })).rejects.toMatchObject({
    code: 'conflict',
  });
  await expect(folder.upload('b', utf8(''), { replaces: second })).rejects.toMatchObject({
    code: 'invalid_argument',
  });
  await expect(textOf(folder.download(first))).rejects.toMatchObject({ code: 'conflict' });
  expect(await textOf(folder.download(second))).toBe('second');
});

test('a name typed in NFC and in NFD is one file', async () => {
  const { folder } = await newAccount();
  await store(folder, 'Cafe\u0301');
  await expect(store(folder, 'Caf\u00e9')).rejects.toMatchObject({ code: 'conflict' });
  expect((await folder.find('Cafe\u0301'))?.path).toBe('Caf\u00e9');
  expect(await folder.find('Cafe')).toBeUndefined();
});

test('hidden names never reach the server, also when a later client does not ask to hide them', async () => {
  const { open, client, folder } = await newAccount();
  const [hidden] = await store(await open({ hideNames: true }), 'secret/plan.txt');
  const replaced = await folder.upload(hidden.path, utf8('more'), { replaces: hidden });
  await folder.move([{ file: replaced, to: 'secret/other.txt' }]);
  expect((await client.getState(folder.hash)).files).toMatchObject([
    { file_name: null, relative_path: null },
  ]);
  expect(await pathsOf(folder)).toEqual(['secret/other.txt']);
  await expect((await open({ hideNames: true })).addDirectories(['secret'])).rejects.toThrow(
    'showing its name',
  );
});

test('a plain file is taken only on request', async () => {
  const { folder, open } = await newAccount();
  const stored = await folder.uploadPlain('docs/my "plain" 日本.txt', utf8('plain'));
  expect(await folder.list()).toMatchObject({
    files: [],
    unreadable: [{ reason: 'plain', claimedPath: stored.path }],
  });
  await expect(folder.find(stored.path)).rejects.toMatchObject({ code: 'plain_file' });
  await expect(textOf(folder.download(stored))).rejects.toMatchObject({ code: 'plain_file' });

  const accepting = await open({ allowPlain: true });
  const { moved } = await accepting.move([{ file: stored, to: 'moved.txt' }]);
  // The answer to a move has no time, and a second may have ended since the upload.
  expect((await accepting.list()).files).toMatchObject([{ ...moved[0], updatedAt: expect.any(Number) }]);
  expect(await textOf(accepting.download(moved[0]))).toBe('plain');
});

test('files of another phrase are reported as unreadable, not left out', async () => {
  const { folder, open } = await newAccount();
  const stranger = await open({ phrase: generateRecoveryPhrase() });
  const { cursor } = await stranger.list();
  await store(folder, 'a');
  const unreadable = { reason: 'wrong_key', claimedPath: 'a' };
  expect(await stranger.list()).toMatchObject({ files: [], unreadable: [unreadable] });
  expect((await stranger.changes(cursor)).changes).toMatchObject([
    { kind: 'created', file: null, unreadable },
  ]);
});

test('a delete spares a file that has changed since', async () => {
  const { folder } = await newAccount();
  const [a, b] = await store(folder, 'a', 'b');
  await folder.upload('b', utf8('edited'), { replaces: b });
  expect(await folder.remove([a, b])).toEqual({
    removed: [a],
    failures: [{ file: b, reason: 'revision_mismatch' }],
  });
  expect(await pathsOf(folder)).toEqual(['b']);
});

test('deletes and directory records go in as many batches as their limits need', async () => {
  const { folder } = await newAccount();
  const [file] = await store(folder, 'a');
  const absent = Array.from({ length: 1000 }, (_, index) => ({
    ...file,
    pathHash: `${index}`.padStart(64, '0'),
  }));
  expect((await folder.remove([...absent, file])).removed).toHaveLength(1001);
  expect(await pathsOf(folder)).toEqual([]);

  const directories = Array.from({ length: 501 }, (_, index) => `d${index}`);
  await folder.addDirectories(directories);
  expect(await folder.listDirectories()).toHaveLength(501);
  await folder.removeDirectories(directories.slice(1));
  expect(await folder.listDirectories()).toEqual(['d0']);
});

test('changes and history follow a file through its life', async () => {
  const { folder } = await newAccount();
  await folder.register();
  const { cursor } = await folder.list();
  const [file] = await store(folder, 'a');
  const { moved } = await folder.move([{ file, to: 'b' }]);
  expect((await folder.history(moved[0])).map((change) => change.kind)).toEqual(['renamed', 'created']);
  const first = await folder.changes(cursor);
  expect(first.changes).toMatchObject([{ kind: 'created' }, { kind: 'renamed', file: moved[0] }]);

  await folder.remove(moved);
  await folder.addDirectories(['empty']);
  const second = await folder.changes(first.cursor);
  expect(second).toMatchObject({ changes: [{ kind: 'deleted', file: null }], directoriesChanged: true });
  await folder.unregister();
  await expect(folder.changes(second.cursor)).rejects.toMatchObject({ code: 'cursor_expired' });
});

test('a listing of several pages shows the folder at one moment', async () => {
  const { folder, open, options } = await newAccount();
  const [a] = await store(folder, 'a');
  const [b] = await store(folder, 'b');
  const pagesOfOne: typeof options.fetch = (url, init) =>
    options.fetch(url.replace('limit=5000', 'limit=1'), init);
  const swap = [
    { file: a, to: 'b' },
    { file: b, to: 'a' },
  ];
  const fetch = intercept(
    'get_state',
    async (pass, _init, count) => {
      if (count === 2) await folder.move(swap);
      return pass();
    },
    pagesOfOne,
  );
  expect((await (await open({ fetch })).list()).files).toEqual((await folder.list()).files);
});
