import { blake3 } from '@noble/hashes/blake3.js';
import { expect, test } from 'vitest';
import { FRAME_BYTES } from '../../src/client/crypto/cipher.ts';
import { bytesToHex } from '../../src/protocol/bytes.ts';
import { collect, pattern, sameBytes } from './support/bytes.ts';
import { admin, type Fetch, loseAnswers, newAccount, offeringNothing, worker } from './support/folders.ts';

// Five chunks, whose borders fall inside frames.
const chunkBytes = FRAME_BYTES;
const CONTENT = pattern(4 * FRAME_BYTES + 1000);

async function* streamOf(content: Uint8Array) {
  for (let start = 0; start < content.length; start += 100_000) yield content.slice(start, start + 100_000);
}

/** An account whose uploads can be cut off. It fails the test if a nonce ever meets two plaintexts. */
async function watched(options = {}) {
  const account = await newAccount();
  const state = { sent: [] as number[], checkpoints: [] as string[], bytesRead: 0 };
  const everSent = new Map<string, Uint8Array>();
  async function upload(
    content: Uint8Array,
    { cutOffFrom = 99, checkpoint = state.checkpoints.at(-1) } = {},
  ) {
    Object.assign(state, { sent: [], bytesRead: 0 });
    const fetch: Fetch = async (url, init) => {
      const index = Number(/chunk\/(\d+)$/.exec(url)?.[1]);
      if (index >= 0) {
        // A session has one nonce.
        expect(sameBytes(everSent.get(url) ?? init.body, init.body)).toBe(true);
        everSent.set(url, init.body);
        state.sent.push(index);
      }
      if (index >= cutOffFrom) throw new TypeError('connection reset');
      return worker(url, init);
    };
    async function read(offset: number, length: number) {
      state.bytesRead += length;
      return content.subarray(offset, offset + length);
    }
    const onCheckpoint = (text: string) => void state.checkpoints.push(text);
    return (await account.open({ fetch })).upload(
      'big',
      { size: content.length, read },
      { chunkBytes, checkpoint, onCheckpoint, ...options },
    );
  }
  const interrupt = (cutOffFrom: number) =>
    expect(upload(CONTENT, { cutOffFrom })).rejects.toMatchObject({ code: 'unreachable' });
  const reserved = async () => (await admin.setQuota(account.options.account, null)).reserved_bytes;
  const holds = async (content: Uint8Array) =>
    sameBytes(await collect(account.folder.download(await account.folder.find('big'))), content);
  return { state, upload, interrupt, reserved, holds };
}

test('a large file is read once, and is listed with the true hash of its blob', async () => {
  const { state, upload, holds } = await watched({ checkpointEachChunk: true });
  await upload(CONTENT);
  expect([state.bytesRead, state.sent.sort(), await holds(CONTENT)]).toEqual([
    CONTENT.length,
    [0, 1, 2, 3, 4],
    true,
  ]);

  const { folder, client } = await newAccount();
  const file = await folder.upload('a', CONTENT, { chunkBytes });
  const blob = await (await client.download(folder.hash, file.pathHash)).bytes();
  expect((await client.getState(folder.hash)).files[0].arion_hash).toBe(bytesToHex(blake3(blob)));
});

const WAYS = [{ checkpointEachChunk: true }, {}];

test.each(WAYS)('an interrupted upload resumes with the chunks that are missing (%j)', async (way) => {
  const { state, upload, interrupt, holds } = await watched(way);
  await interrupt(2);
  expect(state.checkpoints.length > 1).toBe('checkpointEachChunk' in way);
  await upload(CONTENT);
  expect([state.sent.sort(), await holds(CONTENT)]).toEqual([[2, 3, 4], true]);
});

test.each(WAYS.flatMap((way) => [0, 2 * FRAME_BYTES, CONTENT.length - 1].map((offset) => [offset, way])))(
  'content that differs at byte %i never meets the old nonce (%j)',
  async (offset, way) => {
    const { upload, interrupt, holds, reserved } = await watched(way);
    await interrupt(2);
    const edited = CONTENT.with(offset, 255);
    await upload(edited);
    expect([await holds(edited), await reserved()]).toEqual([true, 0]);
  },
);

test('a checkpoint that is behind the server is not gone on from', async () => {
  const { state, upload, interrupt, holds } = await watched({ checkpointEachChunk: true });
  await interrupt(3);
  const edited = CONTENT.with(2 * FRAME_BYTES, 255);
  await upload(edited, { checkpoint: state.checkpoints[0] });
  expect([state.sent.length, await holds(edited)]).toEqual([5, true]);
});

test.each([0, 1000, FRAME_BYTES, 2 * FRAME_BYTES - 68, 2 * FRAME_BYTES, CONTENT.length])(
  '%i bytes of unknown length come back',
  async (size) => {
    const { folder } = await newAccount();
    const file = await folder.upload('a', streamOf(CONTENT.subarray(0, size)), { chunkBytes });
    expect(sameBytes(await collect(folder.download(file)), CONTENT.subarray(0, size))).toBe(true);
  },
);

test('a stream that fails, or outgrows the quota, leaves no file and holds no quota', async () => {
  const { folder, options } = await newAccount();
  async function* failing() {
    yield CONTENT;
    throw new Error('the producer failed');
  }
  await expect(folder.upload('a', failing(), { chunkBytes })).rejects.toThrow('the producer failed');
  await admin.setQuota(options.account, 3 * FRAME_BYTES);
  await expect(folder.upload('a', streamOf(CONTENT), { chunkBytes })).rejects.toMatchObject({
    code: 'quota_exceeded',
  });
  expect(await admin.setQuota(options.account, null)).toMatchObject({ reserved_bytes: 0, file_count: 0 });
});

test('lost answers to chunks and to the finalize make one file', async () => {
  const { open, folder } = await newAccount();
  for (const route of ['/chunk/1', '/finalize']) {
    const file = await (await open({ fetch: loseAnswers(route, route === '/finalize' ? 99 : 1) })).upload(
      route.slice(1),
      CONTENT,
      { chunkBytes },
    );
    expect(await folder.find(file.path)).toMatchObject({ ...file, revisionSeq: 1 });
  }
});

test('the limit is 128 GiB, or 4 on a server without streams, and is checked before any reading', async () => {
  const { folder, open } = await newAccount();
  const old = await open({ fetch: offeringNothing() });
  expect([
    Math.round((await folder.largestFile()) / 2 ** 30),
    Math.round((await old.largestFile()) / 2 ** 30),
  ]).toEqual([128, 4]);
  const read = () => Promise.reject(new Error('it was read'));
  for (const each of [folder, old]) {
    const size = await each.largestFile();
    await expect(each.upload('a', { size, read })).rejects.toThrow('it was read');
    await expect(each.upload('a', { size: size + 1, read })).rejects.toMatchObject({
      code: 'payload_too_large',
    });
  }
  await expect(old.upload('a', streamOf(CONTENT), { chunkBytes })).rejects.toMatchObject({
    code: 'unsupported',
  });
});

test('a range is read by the frames that hold it, from pieces, one object or a plain file', async () => {
  const { open } = await newAccount();
  let fetched = 0;
  const folder = await open({
    allowPlain: true,
    async fetch(url, init) {
      const response = await worker(url, init);
      if (url.includes('/download/')) fetched += Number(response.headers.get('Content-Length'));
      return response;
    },
  });
  const files = [
    await folder.upload('pieces', CONTENT, { chunkBytes }),
    await folder.upload('whole', CONTENT),
    await folder.uploadPlain('plain', CONTENT),
  ];
  const ranges = [
    [0, 1],
    [FRAME_BYTES - 1, 2],
    [2 * FRAME_BYTES, FRAME_BYTES],
    [CONTENT.length - 5, Number.POSITIVE_INFINITY],
    [CONTENT.length, 9],
    [7, 0],
  ];
  for (const file of files) {
    for (const [offset, length] of ranges) {
      fetched = 0;
      expect(
        sameBytes(
          await collect(folder.read(file, offset, length)),
          CONTENT.subarray(offset, offset + length),
        ),
      ).toBe(true);
      expect(fetched).toBeLessThan(2 * FRAME_BYTES + 100);
    }
  }
  await expect(collect(folder.read(files[0], -1, 1))).rejects.toMatchObject({ code: 'invalid_argument' });
});
