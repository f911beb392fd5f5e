import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitMoves } from '../../src/client/edit/move-batches.ts';
import { type FileVersion, openFolder } from '../../src/client/index.ts';
import { utf8 } from '../../src/protocol/bytes.ts';
import { BATCH_LIMITS } from '../../src/protocol/limits.ts';
import { pathHash } from '../../src/protocol/paths.ts';
import vectors from '../vectors.json' with { type: 'json' };
import { textOf } from './support/bytes.ts';
import { connection, editAnswers, newAccount, pathsOf, store } from './support/folders.ts';

const fileAt = (path: string): FileVersion => ({
  path,
  pathHash: pathHash(path),
  revisionId: 'f'.repeat(64),
  revisionSeq: 1,
  size: 0,
  saltedHash: '',
  encrypted: true,
  namesHidden: false,
});
const numberedMoves = (count: number, prefix = 'new/') =>
  Array.from({ length: count }, (_, index) => ({ file: fileAt(`${index}`), to: `${prefix}${index}` }));
/** Near the longest path, and of a character that JSON doubles. */
const LONG = `${'"'.repeat(254)}/`.repeat(16);

test('a cycle moves in one batch, with its paths resealed', async () => {
  const { folder } = await newAccount();
  const files = await store(folder, 'a', 'b', 'c');
  const { moved } = await folder.move(files.map((file, index) => ({ file, to: 'bca'[index] })));
  for (const [index, file] of moved.entries()) {
    expect(await folder.find('bca'[index])).toMatchObject(file);
    expect(await textOf(folder.download(file))).toBe('abc'[index]);
  }
});

test('one move at fault stops them all, and only it is named', async () => {
  const { folder } = await newAccount();
  const [a, b] = await store(folder, 'a', 'b', 'taken');
  const moves = [
    { file: a, to: 'free' },
    { file: b, to: 'taken' },
  ];
  expect(await folder.move(moves)).toEqual({
    moved: [],
    failures: [{ ...moves[1], reason: 'target_exists' }],
  });
  await expect(folder.move([moves[0], { file: b, to: '../b' }])).rejects.toMatchObject({
    code: 'invalid_path',
  });
  expect(await pathsOf(folder)).toEqual(['a', 'b', 'taken']);
});

test('an answer that leaves a move out is not taken for success', async () => {
  const { folder, open } = await newAccount();
  const [file] = await store(folder, 'a');
  const fetch = editAnswers<{ failures: unknown[] }>('rename_files', (answer) => answer.failures.pop());
  const move = (await open({ fetch })).move([{ file: { ...file, revisionId: '0'.repeat(64) }, to: 'b' }]);
  await expect(move).rejects.toMatchObject({ code: 'bad_answer' });
});

test('10,000 moves are one batch, and one more is refused or split', async () => {
  const moves = numberedMoves(10_001);
  expect(splitMoves(moves).map((batch) => batch.length)).toEqual([10_000, 1]);
  await expect((await newAccount()).folder.move(moves)).rejects.toMatchObject({ code: 'batch_too_large' });
});

test('long paths are split by bytes, into requests that nearly fill the limit', async () => {
  const sizes: number[] = [];
  const fetch = async (_url: string, init: RequestInit) => {
    sizes.push(utf8(String(init.body)).length);
    return Response.json({ Error: { error: 'forbidden', message: 'measured' } }, { status: 403 });
  };
  const folder = await openFolder({
    ...connection,
    fetch,
    account: 'a',
    token: 't',
    phrase: vectors.recovery_phrase,
  });
  const batches = folder.splitMoves(numberedMoves(700, LONG));
  expect(batches).toHaveLength(2);
  await expect(folder.move(batches[0])).rejects.toThrow('measured');
  expect(sizes[0]).toBeLessThanOrEqual(BATCH_LIMITS.rename.bytes);
  expect(sizes[0]).toBeGreaterThan(0.9 * BATCH_LIMITS.rename.bytes);
});

test('split chains and cycles find every target free when their batches go in order', () => {
  // Groups of 50 paths, in each of which 45 files move to any 45 of the paths.
  const places = Array.from({ length: 50 }, (_, index) => index);
  const group = fc.shuffledSubarray(places, { minLength: 45, maxLength: 45 });
  const files = Array.from({ length: 16 }, (_, at) => places.map((place) => fileAt(`${LONG}${at}-${place}`)));
  const property = fc.property(fc.array(group, { minLength: 16, maxLength: 16 }), (groups) => {
    const moves = groups.flatMap((targets, at) =>
      targets.map((target, place) => ({ file: files[at][place], to: files[at][target].path })),
    );
    const occupied = new Set(moves.map((move) => move.file.path));
    const batches = splitMoves(moves);
    expect(batches.length).toBe(2);
    expect(new Set(batches.flat()).size).toBe(moves.length);
    for (const batch of batches) {
      for (const move of batch) occupied.delete(move.file.path);
      expect(batch.some((move) => occupied.has(move.to))).toBe(false);
      for (const move of batch) occupied.add(move.to);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 8 });
});
