import { describe, expect, test } from 'vitest';
import { FRAME_BYTES } from '../../src/client/crypto/cipher.ts';
import { createClient } from '../../src/client/index.ts';
import { Folder } from '../support/folder.ts';
import { tryToBegin } from '../support/share.ts';
import { pattern } from './support/bytes.ts';
import { admin, intercept, loseAnswers, newAccount, pathsOf } from './support/folders.ts';

const CONTENT = pattern(2 * FRAME_BYTES);

async function accountWithRoomForOne() {
  const account = await newAccount();
  await admin.setQuota(account.options.account, 3 * FRAME_BYTES);
  const reserved = async () => (await admin.usage(account.options.account)).reserved_bytes;
  return { ...account, reserved };
}

describe.each([
  ['stream', FRAME_BYTES],
  ['session', FRAME_BYTES + 1],
])('the opening of a %s', (kind, chunkBytes) => {
  const route = `/upload/${kind}`;

  test('is made once, although its answer is lost', async () => {
    const { open, folder, reserved } = await accountWithRoomForOne();
    await (await open({ fetch: loseAnswers(route, 2) })).upload('a', CONTENT, { chunkBytes });
    expect([await pathsOf(folder), await reserved()]).toEqual([['a'], 0]);
  });

  test('is taken back if the answers of all its tries are lost', async () => {
    const { open, reserved } = await accountWithRoomForOne();
    const upload = (await open({ fetch: loseAnswers(route, 3) })).upload('a', CONTENT, { chunkBytes });
    await expect(upload).rejects.toMatchObject({ code: 'unreachable' });
    expect(await reserved()).toBe(0);
  });

  test.each([route, '/chunk/'])('is taken back if the upload is cancelled during %s', async (during) => {
    const { open, reserved } = await accountWithRoomForOne();
    const stop = new AbortController();
    const folder = await open({
      signal: stop.signal,
      fetch: loseAnswers(during, 1, async () => stop.abort()),
    });
    await expect(folder.upload('a', CONTENT, { chunkBytes })).rejects.toMatchObject({ name: 'AbortError' });
    expect(await reserved()).toBe(0);
  });
});

test('a cancelled upload stays open only if it has given a checkpoint', async () => {
  for (const [during, isOpen] of [
    ['/upload/stream', false],
    ['/chunk/', true],
  ] as const) {
    const { open, reserved } = await accountWithRoomForOne();
    const stop = new AbortController();
    const fetch = intercept(during, (pass) => pass().finally(() => stop.abort()));
    const options = { chunkBytes: FRAME_BYTES, checkpointEachChunk: true, onCheckpoint() {} };
    await expect(
      (await open({ signal: stop.signal, fetch })).upload('a', CONTENT, options),
    ).rejects.toThrow();
    expect((await reserved()) > 0).toBe(isOpen);
  }
});

test('a cancel ends an upload whose content is waiting for its producer', async () => {
  const { open, reserved } = await accountWithRoomForOne();
  const stop = new AbortController();
  async function* stalled() {
    yield CONTENT;
    await new Promise(() => {});
  }
  const options = { chunkBytes: FRAME_BYTES, onProgress: () => stop.abort() };
  await expect((await open({ signal: stop.signal })).upload('a', stalled(), options)).rejects.toThrow();
  expect(await reserved()).toBe(0);
});

test('the same idempotency key opens another upload for another request, actor or account', async () => {
  const [{ client, options, folder }, stranger] = [await newAccount(), await newAccount()];
  const { token } = await admin.createToken({ ss58_address: options.account, actor: 'another' });
  const request = {
    folder_hash: folder.hash,
    path_hash: 'a'.repeat(64),
    chunk_size: 1024,
    idempotency_key: '1'.repeat(32),
  };
  const opened = await Promise.all([
    client.openStream(request),
    client.openStream(request),
    client.openStream({ ...request, chunk_size: 2048 }),
    createClient({ ...options, token }).openStream(request),
    stranger.client.openStream(request),
  ]);
  expect(opened[1]).toEqual(opened[0]);
  expect(new Set(opened.map(({ session_id }) => session_id)).size).toBe(4);
});

test('the open uploads of files and links are listed with what they hold, and can be cancelled', async () => {
  const { client, options, folder, reserved } = await accountWithRoomForOne();
  const stream = { folder_hash: folder.hash, path_hash: 'a'.repeat(64), chunk_size: 1024 };
  await client.openStream({ ...stream, ciphertext_size: 5000 });
  await tryToBegin(new Folder(options.account, options.token, folder.hash), 300);

  const { usage, free_bytes, uploads } = await client.accountUsage();
  expect([usage.reserved_bytes, free_bytes]).toEqual([5300, 3 * FRAME_BYTES - 5300]);
  expect(uploads).toMatchObject([
    { folder_hash: folder.hash, path_hash: stream.path_hash, reserved_bytes: 5000 },
    { folder_hash: null, path_hash: null, reserved_bytes: 300 },
  ]);

  const limited = await admin.createToken({ ss58_address: options.account, folder_hash: '0'.repeat(16) });
  expect(await createClient({ ...options, token: limited.token }).accountUsage()).toEqual({
    usage: null,
    free_bytes,
    uploads: [],
  });

  for (const upload of uploads) await client.cancelUpload(upload);
  expect([(await client.accountUsage()).uploads, await reserved()]).toEqual([[], 0]);
});
