import { env } from 'cloudflare:workers';
import { beforeEach, describe, expect, it } from 'vitest';
import { type BatchFile, batchBody, downloadBatch, framesOf, uploadBatch } from '../../support/batch.ts';
import { type Folder, newFolder } from '../../support/folder.ts';
import { asAdmin, expectError, streamOf } from '../../support/http.ts';
import { failAfter, failBefore, isWrite, on } from '../../support/intercept.ts';
import { meter } from '../../support/meter.ts';
import { changesCursor, changesSince } from '../../support/pages.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyOwnedBlobs,
  objectKeys,
  resetStores,
  rows,
  seededFolder,
} from '../../support/stores.ts';
import { openStream } from '../../support/stream.ts';
import { fileIdOf, hex } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';

const MiB = 2 ** 20;

let folder: Folder;

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
});

const numbered = (count: number, first = 0): BatchFile[] =>
  Array.from({ length: count }, (_, index) => [`d/${first + index}.txt`]);

const outcomes = (answer) => answer.ok.results.map((result) => result.error ?? 'stored');

/** The folder holds these files, and after a sweep the stores hold nothing unaccounted for. */
async function expectStored(contents: Record<string, string>) {
  await sweep();
  await expectOnlyOwnedBlobs();
  await expectCountersExact();
  const paths = await folder.paths();
  const found = await Promise.all(paths.map(async (path) => [path, (await folder.download(path)).text]));
  expect(Object.fromEntries(found)).toEqual(contents);
}

describe('a batch upload', () => {
  it('makes and replaces files as single uploads do, each with a blob and a change of its own', async () => {
    const [old] = await folder.add('old');
    const cursor = await changesCursor(folder);
    const next = { base_revision_id: hex(old.revision_id), revision_seq: 2 };
    const { results } = (
      await uploadBatch(folder, [
        ['a', 'same'],
        ['old', 'new', next],
        ['b', 'same'],
      ])
    ).ok;

    const files = await Promise.all(['a', 'old', 'b'].map((path) => folder.file(path)));
    expect(results).toEqual(files.map(({ id, revision_id }) => ({ id, revision_id: hex(revision_id) })));
    expect(files[1].id).toBe(old.id);
    expect((await changesSince(folder, cursor)).changes.map((change) => change.kind)).toEqual([
      'created',
      'updated',
      'created',
    ]);
    const [replacement] = await folder.versions(old);
    expect((await folder.downloadVersion(replacement.version)).text).toBe('old');
    await expectStored({ a: 'same', b: 'same', old: 'new' });
  });

  it.each<[string, BatchFile, string]>([
    ['a wrong hash', ['bad', 'x', { ciphertext_hash: fileIdOf('y') }], 'invalid_manifest'],
    ['a path that climbs', ['../bad'], 'invalid_manifest'],
    ['a name with a slash', ['bad', 'x', { file_name: 'a/b' }], 'invalid_manifest'],
    ['a taken path', ['taken', 'x'], 'conflict'],
    ['the path of an earlier entry', ['a', 'x'], 'conflict'],
    ['a base that is not there', ['bad', 'x', { base_revision_id: fileIdOf('z') }], 'not_found'],
  ])('names an entry with %s, and stores the others', async (_, entry, error) => {
    await folder.add('taken');
    expect(outcomes(await uploadBatch(folder, [['a'], entry, ['b']]))).toEqual(['stored', error, 'stored']);
    await expectStored({ a: 'a', b: 'b', taken: 'taken' });
  });

  it('stores what fits in the quota, the smallest first', async () => {
    (await asAdmin('PUT', `/admin/accounts/${folder.account}`, { json: { quota_bytes: 7 } })).ok;
    const answer = await uploadBatch(folder, [
      ['big', '12345'],
      ['a', '123'],
      ['b', '1234'],
    ]);
    expect(outcomes(answer)).toEqual(['quota_exceeded', 'stored', 'stored']);
    await expectStored({ a: '123', b: '1234' });
  });

  it.each([failBefore, failAfter])('fails only the entry whose put threw, and owns its key', async (fail) => {
    const intercept = [on((call) => call.method === 'put', fail('R2 failed (10001)'))];
    const answer = await uploadBatch(folder, [['a'], ['b']], { intercept });
    expect(outcomes(answer)).toEqual(['storage_unavailable', 'stored']);
    advanceClock(DAY + 1);
    await expectStored({ b: 'b' });
  });

  it('applies once, and says so, when the answer of its commit is lost', async () => {
    const answer = await uploadBatch(folder, [['a'], ['b']], { intercept: [on(isWrite, failAfter())] });
    expect(outcomes(answer)).toEqual(['stored', 'stored']);
    expect((await folder.files()).map((file) => file.revision_seq)).toEqual([1, 1]);
    await expectStored({ a: 'a', b: 'b' });
  });

  it.each<[string, (body: Uint8Array) => BodyInit, string]>([
    ['ends in its last blob', (body) => body.slice(0, -1), 'ends within the blob of files[7]'],
    ['ends in its header', (body) => body.slice(0, 50), 'ends within its header'],
    ['goes on', (body) => new Uint8Array([...body, 0]), 'goes on after the last blob'],
    ['breaks off', (body) => streamOf([body.slice(0, -3), new Error('reset')]), 'cut short'],
  ])('stores nothing, and leaves no object, if the body %s', async (_, spoil, cause) => {
    const body = spoil(await batchBody(folder, numbered(8)));
    const answer = await folder.send('POST', '/upload_batch', { body });
    expect([answer.status, answer.json.Error.message]).toEqual([400, expect.stringContaining(cause)]);
    await expectStored({});
  });

  it.each<[string, BatchFile[], object, string]>([
    ['501 entries', numbered(501), {}, 'batch_too_large'],
    [
      'over 64 MiB',
      numbered(65).map(([path]) => [path, '', { ciphertext_size: MiB }]),
      {},
      'batch_too_large',
    ],
    ['a blob over 1 MiB', [['a', '', { ciphertext_size: MiB + 1 }]], {}, 'invalid_manifest'],
    ['a signature of other hashes', [['a']], { signature: '01'.repeat(64) }, 'invalid_manifest'],
  ])('is refused with %s before it touches a store', async (_, files, fields, error) => {
    const measured = meter();
    const body = await batchBody(folder, files, fields);
    const answer = await folder.send('POST', '/upload_batch', { body, ...measured });
    expect(answer.json.Error.error).toBe(error);
    expect(measured.cost).toMatchObject({ roundTrips: 0, r2Calls: 0 });
  });

  it('takes 500 files in two round trips and 14 rows each, in a folder of any size', async () => {
    const costs = [];
    for (const files of [10, 10_000]) {
      const [seeded, measured] = [await seededFolder(files), meter()];
      expect(new Set(outcomes(await uploadBatch(seeded, numbered(500), measured)))).toEqual(
        new Set(['stored']),
      );
      expect(measured.cost).toMatchObject({ roundTrips: 2, r2Calls: 500, messages: 0 });
      // What a request writes once: its operation, and the totals of the directory, type, folder and account.
      expect(measured.cost.rowsWritten).toBeLessThanOrEqual(14 * 500 + 20);
      costs.push(measured.cost.rowsRead);
    }
    expect(costs[1]).toBeLessThanOrEqual(1.05 * costs[0]);
  });
});

describe('a batch download', () => {
  it('gives each blob in order, in one round trip', async () => {
    const batch = numbered(20);
    (await uploadBatch(folder, batch)).ok;
    const measured = meter();
    const files = (await folder.files()).toReversed();
    expect(framesOf((await downloadBatch(folder, files, measured)).bytes)).toEqual(
      files.map((file) => [0, file.relative_path]),
    );
    expect(measured.cost).toMatchObject({ roundTrips: 1, r2Calls: 20, rowsWritten: 0 });
  });

  it('keeps the order of blobs that it holds and blobs that it pipes', async () => {
    const sizes = [10, 32_768, 32_769, 20, 30_000, 30_000, 30_000, MiB, 100_000, 5];
    const batch: BatchFile[] = sizes.map((size, index) => [`${index}.txt`, String(index).repeat(size)]);
    (await uploadBatch(folder, batch)).ok;
    const files = await Promise.all(batch.map(([path]) => folder.file(path)));
    expect(framesOf((await downloadBatch(folder, files)).bytes)).toEqual(batch.map(([, text]) => [0, text]));
  });

  it('says of each file why it is not there, and goes on', async () => {
    const [gone, changed, lost, fine] = await folder.add('gone', 'changed', 'lost', 'fine');
    (await folder.delete('gone')).ok;
    (await folder.replace('changed', 'other')).ok;
    (await folder.upload('shrunk', new Uint8Array(100_000))).ok;
    const keyOf = async (leaf) =>
      (await rows(`select blob_key from files where leaf = '${leaf}'`))[0].blob_key;
    await env.BLOBS.delete(await keyOf('lost'));
    await env.BLOBS.put(await keyOf('shrunk'), 'short');
    (await folder.upload('large', new Uint8Array(MiB + 1))).ok;
    (await (await (await openStream(folder, 'pieced', new Uint8Array(2000))).putAll()).finalize()).ok;

    const others = await Promise.all(['large', 'pieced', 'shrunk'].map((path) => folder.file(path)));
    const wanted = [gone, changed, ...others, lost, fine];
    expect(framesOf((await downloadBatch(folder, wanted)).bytes)).toEqual([
      [1, ''],
      [2, ''],
      [3, ''],
      [3, ''],
      [4, ''],
      [4, ''],
      [0, 'fine'],
    ]);
  });

  it('finds nothing of another folder, and is refused beyond 500 files', async () => {
    const [file] = await folder.add('a');
    expect(framesOf((await downloadBatch(folder.sibling(), [file])).bytes)).toEqual([[1, '']]);
    expectError(await downloadBatch(folder, Array(501).fill(file)), 400, 'batch_too_large');
    expect(await objectKeys()).toHaveLength(1);
  });
});
