import { Buffer } from 'node:buffer';
import { beforeEach, describe, expect, it } from 'vitest';
import { newFolder } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { failAfter, failBefore, isWrite, on, precededBy } from '../../../support/intercept.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyLiveBlobs,
  objectKeys,
  resetStores,
  snapshot,
} from '../../../support/stores.ts';
import { hashOf, hex, signedContent, unhex } from '../../../support/wire.ts';
import { sweep } from '../../../support/worker.ts';
import vectors from '../../../vectors.json' with { type: 'json' };

const MiB = 2 ** 20;
const patterned = (length: number) =>
  new Uint8Array(Buffer.alloc(length, Buffer.from(Array.from({ length: 251 }, (_, index) => index))));

beforeEach(resetStores);

describe('POST /upload', () => {
  it('stores a blob signed by an independent implementation, and lists it', async () => {
    const folder = await newFolder();
    const vector = vectors.files[1];
    const answer = await folder.upload('docs/a.txt', new Uint8Array(unhex(vector.ciphertext)), {
      signature: unhex(vector.signature),
      signing_key: unhex(vectors.folders[0].signing_key),
      size_bytes: vector.size_bytes,
      salted_hash: unhex(vector.salted_hash),
      encrypted_path: [9, 8],
      revision_seq: 4,
    });

    const { timestamp, revision_id } = answer.ok;
    const times = { created_at: timestamp, updated_at: timestamp };
    expect(answer.ok).toEqual({
      upload_id: expect.any(String),
      timestamp,
      revision_id,
      bytes_accepted: 53,
      ...times,
    });
    expect(await folder.files()).toEqual([
      {
        id: expect.stringMatching(/^[0-9a-f-]{36}$/),
        path_hash: hashOf('docs/a.txt'),
        salted_hash: unhex(vector.salted_hash),
        size_bytes: 5,
        revision_seq: 4,
        revision_id,
        encrypted_path: [9, 8],
        file_name: 'a.txt',
        relative_path: 'docs/a.txt',
        arion_hash: vector.ciphertext_hash,
        chunk_hashes: null,
        uploaded_by: folder.account,
        encrypted: true,
        ...times,
      },
    ]);
  });

  it.each([0, 1, 5 * MiB - 1, 5 * MiB, 10 * MiB + 1])('gives back %i bytes unchanged', async (length) => {
    const folder = await newFolder();
    const content = patterned(length);
    expect((await folder.upload('a', content)).ok.bytes_accepted).toBe(length);
    expect(Buffer.compare((await folder.download('a')).bytes, content)).toBe(0);
  });

  it('takes a ciphertext_hash signed in capitals', async () => {
    const folder = await newFolder();
    (await folder.upload('a', 'content', await signedContent(hex(hashOf('content')).toUpperCase()))).ok;
    expect(await folder.files()).toMatchObject([{ arion_hash: hex(hashOf('content')) }]);
  });

  it('stores names in NFC, under the hash that the client sent', async () => {
    const folder = await newFolder();
    await folder.upload('Cafe\u0301.md');
    expect(await folder.files()).toMatchObject([
      { relative_path: 'Caf\u00e9.md', file_name: 'Caf\u00e9.md', path_hash: hashOf('Cafe\u0301.md') },
    ]);
  });

  it('keeps through a replacement what is for life, and whatever the manifest leaves out', async () => {
    const folder = await newFolder();
    await folder.upload('d/a.png', 'first', {
      encrypted_path: [1],
      file_name: 'shown.pdf',
      source: 'mobile',
    });
    const before = await folder.file('d/a.png');
    advanceClock(60);
    const other = await folder.withToken({ actor: 'another' });
    const answer = await other.replace('d/a.png', 'the second', {
      encrypted_path: [],
      file_name: null,
      relative_path: undefined,
    });

    const { revision_id, updated_at } = answer.ok;
    expect(answer.ok.created_at).toBe(before.created_at);
    expect(await folder.files()).toEqual([
      {
        ...before,
        revision_id,
        updated_at,
        revision_seq: 2,
        size_bytes: 10,
        arion_hash: hex(hashOf('the second')),
      },
    ]);
    expect((await folder.getOfAccount('get_file_type_summary')).ok).toMatchObject({
      pdf: 1,
      pdf_bytes: 10,
      image: 0,
    });
    expect((await folder.getOfAccount('get_source_summary')).ok).toMatchObject({ mobile: 1, other: 0 });
    await expectCountersExact();
  });

  it('lets exactly one of 20 concurrent uploads of a new path win, and keeps only its blob', async () => {
    const folder = await newFolder();
    const answers = await Promise.all(
      Array.from({ length: 20 }, (_, index) => folder.upload('a', `from ${index}`)),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(409)]);
    await sweep();
    expect((await folder.download('a')).text).toBe(
      `from ${answers.findIndex(({ status }) => status === 200)}`,
    );
    await expectOnlyLiveBlobs();
  });
});

describe('a refused upload changes nothing and leaves no object', () => {
  async function refused(path: string, fieldsOf: (current) => object) {
    const folder = await newFolder();
    await folder.upload('a', 'kept', { revision_seq: 5 });
    const current = await folder.file('a');
    const before = await snapshot();
    const answer = await folder.upload(path, 'refused', await fieldsOf(current));
    expect(await snapshot()).toEqual(before);
    await sweep();
    await expectOnlyLiveBlobs();
    expect((await folder.download('a')).text).toBe('kept');
    return { answer, current };
  }

  it.each([null, hashOf('another revision')])(
    'with a base that is not current, judged before the sequence (%#)',
    async (base_revision_id) => {
      const { answer, current } = await refused('a', () => ({ base_revision_id, revision_seq: 1 }));
      expect(answer.status).toBe(409);
      expect(answer.json).toEqual({
        Conflict: {
          error: 'conflict',
          message: expect.any(String),
          current_revision_id: current.revision_id,
          current_revision_seq: 5,
        },
      });
    },
  );

  it.each([
    [
      'a',
      (file) => ({ base_revision_id: file.revision_id, revision_seq: 5 }),
      400,
      'stale_sequence',
      'above the current 5',
    ],
    ['b', (file) => ({ base_revision_id: file.revision_id }), 404, 'not_found', 'base_revision_id'],
    [
      'b',
      () => signedContent(hex(hashOf('other bytes'))),
      400,
      'invalid_manifest',
      'ciphertext_hash: does not match the 7 bytes',
    ],
    ['b', () => ({ signature: Array(64).fill(1) }), 400, 'invalid_manifest', 'signature: does not verify'],
    ['b', () => ({ signing_key: Array(32).fill(0) }), 400, 'invalid_manifest', 'small order'],
    ['b', () => ({ ss58_address: 'another' }), 403, 'forbidden', 'another account'],
    [
      'b',
      () => ({ path_hash: Array(31).fill(0) }),
      400,
      'invalid_manifest',
      'path_hash: expected 32 bytes, got 31',
    ],
    ['b', () => ({ revision_seq: 0 }), 400, 'invalid_manifest', 'revision_seq'],
    ['b', () => ({ size_bytes: -1 }), 400, 'invalid_manifest', 'size_bytes'],
    ['b', () => ({ size_bytes: 2 ** 53 - 1 }), 400, 'invalid_manifest', 'size_bytes'],
    [
      'b',
      () => ({ relative_path: '../b' }),
      400,
      'invalid_manifest',
      'relative_path: has a segment that is ".."',
    ],
    [
      'b',
      () => ({ file_name: 'b\r\nX: y' }),
      400,
      'invalid_manifest',
      'file_name: contains a control character (U+000D)',
    ],
    ['b', () => ({ source: 'x'.repeat(65_536) }), 413, 'payload_too_large', 'manifest may be at most 64 KiB'],
  ])('case %#', async (path, fieldsOf, status, error, message) => {
    expectError((await refused(path, fieldsOf)).answer, status, error, message);
  });
});

describe('every object has an owner', () => {
  const isPut = (call) => call.method === 'put';

  it.each([
    ['before', failBefore('R2 is down')],
    ['after', failAfter('R2 is down')],
  ])('when R2 fails %s storing it', async (_, fault) => {
    const folder = await newFolder();
    expectError(
      await folder.upload('a', 'content', {}, { intercept: [on(isPut, fault)] }),
      503,
      'storage_unavailable',
    );
    expect(await folder.files()).toEqual([]);
    advanceClock(DAY + 1);
    await sweep();
    await expectOnlyLiveBlobs();
  });

  it('and the sweep leaves alone an upload that is under way', async () => {
    const folder = await newFolder();
    (await folder.upload('a', 'content', {}, { intercept: [on(isWrite, precededBy(sweep))] })).ok;
    expect((await folder.download('a')).text).toBe('content');
  });

  it.each([
    ['its commit', isWrite],
    ['its put', isPut],
  ])('and an upload whose reservation was swept before %s is refused', async (_, step) => {
    const folder = await newFolder();
    const aDayPasses = precededBy(() => {
      advanceClock(DAY + 1);
      return sweep();
    });
    expectError(
      await folder.upload('a', 'content', {}, { intercept: [on(step, aDayPasses)] }),
      503,
      'storage_unavailable',
      'Send it again',
    );
    expect(await folder.files()).toEqual([]);
    await sweep();
    await expectOnlyLiveBlobs();
  });

  it('under a key that says nothing of its path or content', async () => {
    const folder = await newFolder();
    await folder.upload('a', 'same');
    await folder.replace('a', 'same');
    const keys = await objectKeys();
    expect(keys).toEqual([expect.stringMatching(/^[0-9a-f]{32}$/), expect.stringMatching(/^[0-9a-f]{32}$/)]);
  });
});
