import { blake3 } from '@noble/hashes/blake3.js';
import { expect, test } from 'vitest';
import { FRAME_BYTES, HEADER_BYTES, SEALED_FRAME_BYTES, sealBlob } from '../../src/client/crypto/cipher.ts';
import { deriveFolderKeys } from '../../src/client/crypto/keys.ts';
import { utf8 } from '../../src/protocol/bytes.ts';
import vectors from '../vectors.json' with { type: 'json' };
import { collect, pattern, sameBytes } from './support/bytes.ts';
import { editAnswers, intercept, newAccount, store } from './support/folders.ts';

type State = { files: Record<string, unknown>[]; next_cursor: string | null };

const { secret } = await deriveFolderKeys(vectors.recovery_phrase, 'default');
const sealedAs = (path: string) => ({
  encrypted_path: [...sealBlob(secret, utf8(path))],
  path_hash: [...blake3(utf8(path))],
});

async function listEdited(changes: object, allowPlain = false) {
  const { folder, open } = await newAccount();
  await store(folder, 'a');
  const fetch = editAnswers<State>('get_state', (state) => Object.assign(state.files[0], changes));
  return (await open({ fetch, allowPlain })).list();
}

test.each([
  ['a sealed path that climbs out', sealedAs('../../.bashrc'), 'bad_path'],
  ['an absolute sealed path', sealedAs('/etc/passwd'), 'bad_path'],
  ['the sealed path of another file', { encrypted_path: sealedAs('b').encrypted_path }, 'bad_path'],
  ['a sealed path of noise', { encrypted_path: [1, 2, 3] }, 'wrong_key'],
  ['its seal stripped', { encrypted_path: [] }, 'plain'],
  ['a claim to be plain', { encrypted: false }, 'plain'],
])('an entry with %s is unreadable', async (_, changes, reason) => {
  expect(await listEdited(changes)).toMatchObject({ files: [], unreadable: [{ reason }] });
});

test('an unsafe path is refused also where plain files are accepted', async () => {
  const entry = { ...sealedAs('../x'), encrypted_path: [], relative_path: '../x' };
  expect(await listEdited(entry, true)).toMatchObject({ files: [], unreadable: [{ reason: 'bad_path' }] });
});

test("the sealed path counts, and the server's does not", async () => {
  expect((await listEdited({ relative_path: '.ssh/authorized_keys' })).files).toMatchObject([{ path: 'a' }]);
});

test('a path hashed in NFD, as macOS clients do, is read in NFC', async () => {
  expect((await listEdited(sealedAs('Cafe\u0301'))).files).toMatchObject([{ path: 'Caf\u00e9' }]);
});

test('a listing that leads in a circle, and an unsafe directory record, are refused', async () => {
  const { open } = await newAccount();
  const circular = editAnswers<State>('get_state', (state) => Object.assign(state, { next_cursor: '1.1' }));
  await expect((await open({ fetch: circular })).list()).rejects.toThrow('the same cursor twice');
  const unsafe = editAnswers<{ relative_paths: string[] }>('list_folder_entries', (answer) =>
    answer.relative_paths.push('../x'),
  );
  await expect((await open({ fetch: unsafe })).listDirectories()).rejects.toMatchObject({
    code: 'bad_answer',
  });
});

const content = pattern(FRAME_BYTES + 10);

async function downloadThrough(tamper: Parameters<typeof intercept>[1]) {
  const { folder, open } = await newAccount();
  const file = await folder.upload('a', content);
  return (await open({ fetch: intercept('/download/', tamper) })).download(file);
}

test.each([
  ['another file of the same size', () => sealBlob(secret, content.with(0, 9))],
  ['a longer file', () => sealBlob(secret, pattern(3 * FRAME_BYTES))],
  [
    'its first frame alone',
    (blob: Uint8Array) => blob.slice(0, HEADER_BYTES + SEALED_FRAME_BYTES).with(24, 1),
  ],
  ['the plaintext', () => content],
])('a download answered with %s fails before the reader has a whole file', async (_, forge) => {
  const pieces = await downloadThrough(async (pass) => {
    const real = await pass();
    const headers = { 'X-Revision-Id': real.headers.get('X-Revision-Id') ?? '' };
    return new Response(forge(await real.bytes()), { headers });
  });
  let received = 0;
  const read = async () => {
    for await (const piece of pieces) received += piece.length;
  };
  await expect(read()).rejects.toMatchObject({ code: 'integrity' });
  expect(received).toBeLessThan(content.length);
});

function breakingAfter(bytes: Uint8Array, headers: Headers) {
  const pieces = [bytes];
  const pull = (controller: ReadableStreamDefaultController) =>
    pieces.length > 0 ? controller.enqueue(pieces.pop()) : controller.error(new Error('connection reset'));
  return new Response(new ReadableStream({ pull }, { highWaterMark: 0 }), { headers });
}

test('a download that keeps breaking is taken up where it broke, for as long as it gains', async () => {
  const ranges: unknown[] = [];
  const pieces = await downloadThrough(async (pass, init, count) => {
    ranges.push(new Headers(init.headers).get('Range'));
    const real = await pass();
    return count > 5 ? real : breakingAfter((await real.bytes()).subarray(0, 60_001), real.headers);
  });
  expect(sameBytes(await collect(pieces), content)).toBe(true);
  expect(ranges.slice(0, 3)).toEqual([null, 'bytes=60000-', 'bytes=120000-']);
});

test('a download that no longer gains is given up', async () => {
  const pieces = await downloadThrough(async (pass) => {
    const real = await pass();
    return breakingAfter((await real.bytes()).subarray(0, 1), real.headers);
  });
  await expect(collect(pieces)).rejects.toMatchObject({ code: 'unreachable' });
});
