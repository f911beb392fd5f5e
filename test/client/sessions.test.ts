import { blake3 } from '@noble/hashes/blake3.js';
import { expect, test } from 'vitest';
import { FRAME_BYTES } from '../../src/client/crypto/cipher.ts';
import { deriveFolderKeys } from '../../src/client/crypto/keys.ts';
import type { Content } from '../../src/client/index.ts';
import { bytesToHex, utf8 } from '../../src/protocol/bytes.ts';
import { MiB } from '../../src/protocol/limits.ts';
import { pathHash } from '../../src/protocol/paths.ts';
import vectors from '../vectors.json' with { type: 'json' };
import { collect, pattern, sameBytes } from './support/bytes.ts';
import { admin, type Fetch, newAccount, offeringNothing, worker } from './support/folders.ts';

// Four chunks whose borders fall inside frames.
const SIZE = 3 * FRAME_BYTES + 1000;
const chunkBytes = 200_000;

/** An account whose uploads can be cut off, and which keeps each chunk that leaves the client. */
async function watched() {
  const { open, folder, options } = await newAccount();
  const state = { sent: new Map<number, Uint8Array>(), checkpoint: undefined as string | undefined };
  async function upload(content: Content, { path = 'big', cutOffAt = -1, onOpen = () => {} } = {}) {
    state.sent = new Map();
    const fetch: Fetch = async (url, init) => {
      const index = Number(/chunk\/(\d+)$/.exec(url)?.[1]);
      if (index >= 0) state.sent.set(index, init.body as Uint8Array);
      if (index === cutOffAt) throw new TypeError('connection reset');
      return worker(url, init);
    };
    const onCheckpoint = (text: string) => {
      state.checkpoint = text;
      onOpen();
    };
    return (await open({ fetch })).upload(path, content, {
      chunkBytes,
      checkpoint: state.checkpoint,
      onCheckpoint,
    });
  }
  const interrupt = () =>
    expect(upload(pattern(SIZE), { cutOffAt: 3 })).rejects.toMatchObject({ code: 'unreachable' });
  const nonce = () => state.sent.get(0)?.slice(0, 24);
  const reserved = async () => (await admin.setQuota(options.account, null)).reserved_bytes;
  return { folder, open, options, state, upload, interrupt, nonce, reserved };
}

test('a file of 8 MiB is one request, and one byte more takes a session', async () => {
  const refuse: Fetch = async (url) =>
    Response.json({ Error: { error: 'forbidden', message: new URL(url).pathname } }, { status: 403 });
  const folder = await (await newAccount()).open({ fetch: offeringNothing(refuse) });
  await expect(folder.upload('a', new Uint8Array(8 * MiB))).rejects.toThrow(/^\/upload$/);
  await expect(folder.upload('a', new Uint8Array(8 * MiB + 1))).rejects.toThrow(/^\/upload\/session$/);
});

test('an interrupted upload resumes with the chunks that are missing', async () => {
  const { folder, state, upload, interrupt } = await watched();
  await interrupt();
  const file = await upload(pattern(SIZE));
  expect([...state.sent.keys()]).toEqual([3]);
  expect(sameBytes(await collect(folder.download(file)), pattern(SIZE))).toBe(true);
});

test.each([
  ['resumes', pattern(SIZE), [3]],
  ['is not used for other content', pattern(SIZE).with(SIZE - 1, 255), [0, 1, 2, 3]],
])('a checkpoint of format 1 %s', async (_, content, sent) => {
  const { folder, options, state, upload, interrupt } = await watched();
  await interrupt();
  const { sessionId, nonce, ciphertextHash } = JSON.parse(state.checkpoint);
  const keys = await deriveFolderKeys(vectors.recovery_phrase, folder.label);
  const facts = [
    [options.account, await keys.publicKey(), false],
    [pathHash('big'), null, chunkBytes, await folder.saltedHash(pattern(SIZE)), nonce],
  ];
  const fingerprint = bytesToHex(blake3(utf8(JSON.stringify(facts))));
  state.checkpoint = JSON.stringify({ version: 1, sessionId, nonce, ciphertextHash, fingerprint });
  const file = await upload(content);
  expect([...state.sent.keys()].sort()).toEqual(sent);
  expect(sameBytes(await collect(folder.download(file)), content)).toBe(true);
});

test.each([
  ['other content of the same size', pattern(SIZE).with(SIZE - 1, 255), 'big'],
  ['another path', pattern(SIZE), 'other'],
])('a checkpoint is not used for %s, which gets a new nonce', async (_, content, path) => {
  const { folder, state, upload, interrupt, nonce, reserved } = await watched();
  await interrupt();
  const first = nonce();
  const file = await upload(content, { path });
  expect(state.sent.size).toBe(4);
  expect(nonce()).not.toEqual(first);
  expect(await folder.find(path)).toMatchObject(file);
  expect(sameBytes(await collect(folder.download(file)), content)).toBe(true);
  expect(await reserved()).toBe(0);
});

test('content that changes between its two readings is never sent', async () => {
  const { folder, state, upload, reserved } = await watched();
  const content = pattern(SIZE);
  const onOpen = () => void content.fill(0, SIZE - 1);
  await expect(upload(content, { onOpen })).rejects.toMatchObject({ code: 'source_changed' });
  expect([...state.sent.keys()].sort()).toEqual([0, 1, 2]);
  expect((await folder.list()).files).toEqual([]);
  expect(await reserved()).toBe(0);
});

test('content that changes after a resumed upload has checked it is never sent', async () => {
  const { state, upload, interrupt } = await watched();
  await interrupt();
  let reads = 0;
  const read = async (offset: number, length: number) =>
    ++reads <= 4 ? pattern(SIZE).subarray(offset, offset + length) : new Uint8Array(length);
  await expect(upload({ size: SIZE, read })).rejects.toMatchObject({ code: 'source_changed' });
  expect(state.sent.size).toBe(0);
});

test('a checkpoint that is damaged, or whose upload has ended, costs only a fresh start', async () => {
  const { folder, state, upload } = await watched();
  state.checkpoint = '{"version":1,';
  await folder.remove([await upload(pattern(SIZE))]);
  const again = await upload(pattern(SIZE));
  expect((await folder.list()).files).toMatchObject([again]);
});

test('content that has shrunk, and content past the 4 GiB of a session, are refused', async () => {
  const folder = await (await newAccount()).open({ fetch: offeringNothing() });
  const read = async () => new Uint8Array(1);
  await expect(folder.upload('a', { size: 2, read })).rejects.toMatchObject({ code: 'source_changed' });
  await expect(folder.upload('a', { size: 4096 * MiB, read })).rejects.toMatchObject({
    code: 'payload_too_large',
  });
});
