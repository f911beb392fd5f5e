import { env } from 'cloudflare:workers';
import { beforeEach, describe, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../support/folder.ts';
import { asAdmin, expectError } from '../../support/http.ts';
import { failAfter, isWrite, on, precededBy } from '../../support/intercept.ts';
import { meter } from '../../support/meter.ts';
import { openSession } from '../../support/session.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyOwnedBlobs,
  NO_PAST,
  objectKeys,
  resetStores,
  rows,
} from '../../support/stores.ts';
import { CHUNK, openStream, streamRequest } from '../../support/stream.ts';
import { fileIdOf, hashOf, hex, moveTo, seen } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';

const contentOf = (length: number, salt = 0) =>
  new Uint8Array(length).map((_, index) => (index + salt) % 251);
const CONTENT = contentOf(3 * CHUNK + 17);
const OTHER = contentOf(2 * CHUNK, 1);

let folder: Folder;

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
});

const filled = async (content = CONTENT, options = {}) =>
  (await openStream(folder, 'large', content, options)).putAll();

async function store(content = CONTENT) {
  const stream = await filled(content, { base: await folder.file('large') });
  (await stream.finalize()).ok;
  return folder.file('large');
}

async function audit() {
  const found = { missing_blobs: [], orphan_blobs: [], wrong_counters: [] };
  for (let cursor = ''; cursor !== null; ) {
    const page = (await asAdmin('GET', `/admin/audit?cursor=${cursor}`)).ok;
    for (const [name, list] of Object.entries(found)) list.push(...page[name]);
    cursor = page.next_cursor;
  }
  return found;
}

async function expectStored(content: Uint8Array | null) {
  await sweep();
  await expectOnlyOwnedBlobs();
  await expectCountersExact();
  expect(Object.values(await audit()).flat()).toEqual([]);
  const answer = await folder.download('large');
  expect(answer.status === 404 ? null : answer.bytes).toEqual(content);
}

describe('a stream', () => {
  it.each([true, false])('is written to R2 once, in any order, with its size known: %s', async (sized) => {
    const stream = await openStream(folder, 'large', CONTENT, { sized });
    const [sending, finalizing] = [meter(), meter()];
    for (const index of [3, 1, 0, 2]) (await stream.put(index, sending)).ok;
    const receipt = (await stream.finalize(finalizing)).ok;

    expect([sending.cost.r2Calls, finalizing.cost.r2Calls]).toEqual([4, 0]);
    expect(receipt.bytes_accepted).toBe(CONTENT.length);
    expect(await folder.files()).toMatchObject([{ arion_hash: hex(hashOf(CONTENT)) }]);
    expect((await stream.finalize()).ok).toEqual(receipt);
    await expectStored(CONTENT);
  });

  it.each([
    [{ 'X-Chunk-Hash': fileIdOf('other') }, 'X-Chunk-Hash'],
    [{ 'X-Chunk-Hash': '' }, /x-chunk-hash/i],
  ])('refuses a chunk with %j as it arrives, and keeps the one that was there', async (headers, cause) => {
    const stream = await filled();
    expectError(await stream.put(1, { headers }, OTHER.slice(0, CHUNK)), 400, 'invalid_manifest', cause);
    (await stream.finalize()).ok;
    await expectStored(CONTENT);
  });

  it('is not finalized with a gap, a short chunk or other content, and can still be mended', async () => {
    const stream = await openStream(folder, 'large', CONTENT, { sized: false });
    for (const index of [0, 2, 3]) (await stream.put(index)).ok;
    expectError(await stream.finalize(), 400, 'invalid_manifest', 'chunk 1 is missing');
    (await stream.put(1, {}, OTHER.slice(0, 10))).ok;
    expectError(await stream.finalize(), 400, 'invalid_manifest', 'chunk 1 is short');
    (await stream.put(1, {}, OTHER.slice(0, CHUNK))).ok;
    expectError(await stream.finalize(), 400, 'invalid_manifest', 'ciphertext_hash');
    await expectStored(null);

    (await stream.put(1)).ok;
    (await stream.finalize()).ok;
    await expectStored(CONTENT);
  });

  it('of unknown length is not finalized without its last chunk', async () => {
    const stream = await openStream(folder, 'large', CONTENT, { sized: false });
    for (const index of [0, 1, 2]) (await stream.put(index)).ok;
    expectError(await stream.finalize(), 400, 'invalid_manifest', 'ciphertext_hash');
  });

  it('never adopts a chunk that took the place of one it had judged', async () => {
    const stream = await filled();
    const swap = precededBy(async () => (await stream.put(1, {}, OTHER.slice(0, CHUNK))).ok);
    expectError(
      await stream.finalize({ intercept: [on(isWrite, swap)] }),
      400,
      'invalid_manifest',
      'replaced',
    );
    await expectStored(null);
  });

  it('takes no chunk once it is a file', async () => {
    const stream = await filled();
    const finalize = precededBy(async () => (await stream.finalize()).ok);
    const late = await stream.put(1, { intercept: [on(isWrite, finalize)] }, OTHER.slice(0, CHUNK));
    expect(late.status).toBe(409);
    await expectStored(CONTENT);
  });

  it('makes one file when the answer of its commit is lost', async () => {
    (await (await filled()).finalize({ intercept: [on(isWrite, failAfter())] })).ok;
    await expectStored(CONTENT);
  });

  it('keeps its chunks through a conflict, until it expires', async () => {
    const stream = await filled();
    await store(OTHER);
    expect((await stream.finalize()).status).toBe(409);
    await expectStored(OTHER);
    advanceClock(2 * DAY);
    await expectStored(OTHER);
    expect(await objectKeys()).toHaveLength(2);
  });

  it('is finalized only as what it was opened for', async () => {
    const [stream, session] = [await filled(), await openSession(folder)];
    const finalize = (id: string, manifest: object) =>
      folder.send('POST', `/upload/stream/${id}/finalize`, { json: { manifest } });
    const elsewhere = await folder.manifest('elsewhere', CONTENT);
    expectError(await finalize(stream.id, elsewhere), 400, 'invalid_manifest', 'path_hash');
    expectError(await finalize(session.id, stream.manifest), 400, 'invalid_manifest', '/upload/session');
    const asSession = await folder.send('POST', `/upload/session/${stream.id}/finalize`);
    expectError(asSession, 400, 'invalid_manifest', '/upload/stream');
  });

  it('may be opened for 128 GiB, and no more', async () => {
    const open = (ciphertext_size: number) =>
      folder.post('/upload/stream', streamRequest('huge', { chunk_size: 2 ** 24, ciphertext_size }));
    expect([(await open(2 ** 37)).status, (await open(2 ** 37 + 1)).status]).toEqual([200, 400]);
  });
});

describe('a blob in pieces', () => {
  it.each([
    [0, 0],
    [CHUNK - 1, CHUNK],
    [CHUNK, 2 * CHUNK - 1],
    [5, 3 * CHUNK + 3],
    [3 * CHUNK + 16, 3 * CHUNK + 16],
  ])('gives bytes %i to %i from only the pieces that hold them', async (first, last) => {
    await store();
    const measured = meter();
    const answer = await folder.download('large', {
      headers: { Range: `bytes=${first}-${last}` },
      ...measured,
    });
    expect([answer.status, answer.bytes]).toEqual([206, CONTENT.slice(first, last + 1)]);
    expect(measured.cost.r2Calls).toBe(Math.floor(last / CHUNK) - Math.floor(first / CHUNK) + 1);
  });

  it('is renamed, kept and restored whole, without a call to R2', async () => {
    await store();
    const file = await store(OTHER);
    const [{ version }] = await folder.versions(file);
    expect((await folder.downloadVersion(version)).bytes).toEqual(CONTENT);
    await expectStored(OTHER);

    const measured = meter();
    (await folder.rename([moveTo(file, 'moved')], {}, measured)).ok;
    (await folder.restore([{ ...seen(await folder.file('moved')), version }], measured)).ok;
    expect(measured.cost.r2Calls).toBe(0);
    await expectStored(CONTENT);
  });

  it.each<[string, (file) => Promise<unknown>]>([
    ['a delete that keeps nothing', () => folder.delete('large', NO_PAST)],
    ['the end of its time in the trash', () => folder.delete('large').then(() => advanceClock(32 * DAY))],
    ['a purge', (file) => folder.delete('large').then(() => folder.purge([seen(file, true)]))],
    ['unregistering', () => store(OTHER).then(() => folder.unregister())],
  ])('goes with all its pieces after %s', async (_, end) => {
    (await folder.register()).ok;
    await end(await store());
    await sweep();
    expect([
      await objectKeys(),
      await rows('select * from pieces'),
      await rows('select * from garbage'),
    ]).toEqual([[], [], []]);
  });

  it('is swept a page at a time, and stays owed until its last piece has gone', async () => {
    await store();
    await rows(`with recursive n(i) as (select 4 union all select i + 1 from n where i < 2500)
      insert into pieces (blob_key, start, bytes, piece_key) select blob_key, i * 1024, 1024, printf('%032x', i) from files, n`);
    (await folder.delete('large', NO_PAST)).ok;
    await sweep();
    expect([await objectKeys(), await rows('select * from pieces')]).toEqual([[], []]);
  });

  it('that has lost one is never served as whole, and the audit names its file', async () => {
    const file = await store();
    const [{ piece_key }] = await rows('select piece_key from pieces where start = ?', 2 * CHUNK);
    await env.BLOBS.delete(piece_key);

    await expect(folder.download('large')).rejects.toThrow();
    const rest = await folder.download('large', { headers: { Range: `bytes=${2 * CHUNK}-` } });
    expectError(rest, 500, 'storage_inconsistency');
    expect((await audit()).missing_blobs).toMatchObject([{ file_id: hex(file.path_hash) }]);
  });
});
