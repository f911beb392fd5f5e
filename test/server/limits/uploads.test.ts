import { env } from 'cloudflare:workers';
import { expect, it } from 'vitest';
import { expectError, streamOf } from '../../support/http.ts';
import {
  KiB,
  LONGEST_LABEL,
  longestFolder,
  longestName,
  longestPath,
  MiB,
  pathOf,
  textOf,
} from '../../support/longest.ts';
import { openSession, sessionRequest, tryToOpen } from '../../support/session.ts';
import { rows } from '../../support/stores.ts';
import { multipart } from '../../support/wire.ts';

const SEALED = { encrypted_path: Array(8 * KiB).fill(255) };

it('stores and serves a file with the longest of every name, and refuses each one longer', async () => {
  const folder = await longestFolder();
  const path = longestPath();
  (await folder.upload(path, 'content', SEALED)).ok;
  expect(await folder.files()).toMatchObject([{ relative_path: path, file_name: longestName(), ...SEALED }]);
  expect((await folder.download(path)).text).toBe('content');

  for (const [fields, limit] of [
    [{ relative_path: pathOf(4097) }, '4096'],
    [{ file_name: `${longestName()}x` }, '255'],
    [{ encrypted_path: [...SEALED.encrypted_path, 0] }, '8192'],
    [{ ss58_address: textOf(257) }, '256'],
  ] as const) {
    expectError(await folder.upload('b', 'content', fields), 400, 'invalid_manifest', limit);
  }
  for (const field of ['label', 'device_name']) {
    expectError(
      await folder.sibling().register({ [field]: `${LONGEST_LABEL}x` }),
      400,
      'invalid_manifest',
      '255',
    );
  }
});

it('takes 100 MB in one request', async () => {
  const folder = await longestFolder();
  const { headers, body } = multipart([
    ['account_ss58', folder.account],
    ['folder_hash', folder.hash],
    ['relative_path', longestPath()],
    ['file', '\0', 'large.bin'],
  ]);
  const cut = body.indexOf(0);
  const pieces = [body.slice(0, cut), ...Array(100).fill(new Uint8Array(1e6)), body.slice(cut + 1)];
  (await folder.send('POST', '/upload', { headers, body: streamOf(pieces) })).ok;
  expect(await folder.files()).toMatchObject([{ size_bytes: 100_000_000 }]);
});

it('finalizes 900 chunks in one request', async () => {
  const folder = await longestFolder();
  const content = Uint8Array.from({ length: 900 }, (_, index) => index % 251);
  const session = await openSession(folder, longestPath(), content, 1, SEALED);
  // As 900 requests would leave them, in a fraction of the time.
  for (const [index, byte] of content.entries()) await env.BLOBS.put(`chunk-${index}`, Uint8Array.of(byte));
  const positions = JSON.stringify([...content.keys()]);
  await rows(
    `insert into chunks (session_id, position, blob_key)
    select sessions.id, value, 'chunk-' || value from sessions, json_each(?2) where sessions.id = ?1`,
    session.id,
    positions,
  );

  expect((await session.status()).ok.chunks_received).toHaveLength(900);
  expect((await session.finalize()).ok.bytes_accepted).toBe(900);
  expect((await folder.download(longestPath())).bytes).toEqual(content);
});

it('opens a session at each of its limits, and none past one', async () => {
  const folder = await longestFolder();
  const request = await sessionRequest(folder, longestPath(), 'x', 1, SEALED);
  const open = (chunk_count: number, chunk_size: number, ciphertext_size = chunk_count * chunk_size) =>
    folder.send('POST', '/upload/session', {
      json: { ...request, chunk_count, chunk_size, ciphertext_size },
    });

  expectError(await open(901, 1), 400, 'invalid_manifest', 'chunk_count');
  expectError(await open(1, 16 * MiB + 1), 400, 'invalid_manifest', 'chunk_size');
  expectError(await open(257, 16 * MiB, 4096 * MiB + 1), 400, 'invalid_manifest', 'ciphertext_size');
  const url = `/upload/session/${(await open(256, 16 * MiB)).ok.session_id}/chunk/255`;
  expectError(
    await folder.send('PUT', url, {
      body: new Uint8Array(16 * MiB + 1),
      headers: { 'Content-Length': `${16 * MiB + 1}` },
    }),
    400,
    'invalid_manifest',
    `${16 * MiB}`,
  );
  expect((await folder.send('PUT', url, { body: new Uint8Array(16 * MiB) })).ok).toEqual({
    chunk_index: 255,
  });
});

it('keeps 100 sessions open, not 101, and closes them all with their folder', async () => {
  const folder = await longestFolder();
  const open = (index: number) => tryToOpen(folder, longestPath(index), 'x', 1, SEALED);
  for (let index = 0; index < 100; index++) (await open(index)).ok;
  expectError(await open(100), 429, 'too_many_sessions', '100');
  (await folder.unregister()).ok;
  expect((await open(100)).status).toBe(200);
});
