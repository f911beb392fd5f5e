import { Point } from '@noble/ed25519';
import { beforeAll, describe, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { expectError, streamOf } from '../../../support/http.ts';
import { snapshot } from '../../../support/stores.ts';
import { bytesOf, hashOf, moveTo, signedRenames, unhex } from '../../../support/wire.ts';
import vectors from '../../../vectors.json' with { type: 'json' };

let folder: Folder;
let good: { renames: object[]; signature: number[]; signing_key: number[] };

beforeAll(async () => {
  folder = await newFolder();
  const renames = (await folder.add('a', 'b')).map((file) => moveTo(file, `new-${file.file_name}`));
  good = { renames, ...(await signedRenames(renames)) };
});

async function expectRefused(fields: object, status: number, error: string, message: string, options = {}) {
  const before = await snapshot();
  expectError(await folder.post('/rename_files', { ...good, ...fields }, options), status, error, message);
  expect(await snapshot()).toEqual(before);
}

const withSecond = (fields: object) => ({ renames: [good.renames[0], { ...good.renames[1], ...fields }] });

describe('a malformed batch is refused whole, naming the field', () => {
  it.each([
    [{ new_path_hash: Array(31).fill(1) }, 'renames[1].new_path_hash: expected 32 bytes, got 31'],
    [
      { old_path_hash: [...Array(31).fill(1), 256] },
      'renames[1].old_path_hash: expected an integer from 0 to 255 at index 31, got 256',
    ],
    [{ old_path_hash: [-1, ...Array(31).fill(1)] }, 'at index 0, got -1'],
    [{ old_path_hash: [1.5, ...Array(31).fill(1)] }, 'at index 0, got 1.5'],
    [{ old_path_hash: [2 ** 32, ...Array(31).fill(1)] }, 'at index 0, got 4294967296'],
    [{ old_path_hash: ['1', ...Array(31).fill(1)] }, 'at index 0, got no number'],
    [{ old_path_hash: 'ab'.repeat(32) }, 'renames[1].old_path_hash: expected an array of bytes'],
    [{ base_revision_id: undefined }, 'renames[1].base_revision_id: is required'],
    [{ new_encrypted_path: undefined }, 'renames[1].new_encrypted_path: is required'],
    [{ new_encrypted_path: Array(8193).fill(0) }, 'expected at most 8192 bytes, got 8193'],
    [{ new_file_name: 5 }, 'renames[1].new_file_name: expected string'],
    [{ old_path_hash: hashOf('a') }, 'renames[1].old_path_hash: repeats that of renames[0]'],
  ])('case %#', (fields, message) => expectRefused(withSecond(fields), 400, 'invalid_manifest', message));

  it.each([
    [{ renames: undefined }, 'renames: is required'],
    [{ renames: [null] }, 'renames[0]: expected object'],
    [{ signature: Array(63).fill(0) }, 'signature: expected 64 bytes, got 63'],
    [{ atomic: 'yes' }, 'atomic: expected boolean'],
  ])('%j', (fields, message) => expectRefused(fields, 400, 'invalid_manifest', message));
});

describe('the signature', () => {
  it('is accepted from an independent implementation', async () => {
    const other = await newFolder();
    const { pairs, signature } = vectors.rename;
    const files = await other.add(...pairs.map((pair) => pair.old));
    const answer = await other.post('/rename_files', {
      renames: pairs.map((pair, index) => moveTo(files[index], pair.new)),
      signature: unhex(signature),
      signing_key: unhex(vectors.folders[0].signing_key),
    });
    expect(answer.ok.renamed_count).toBe(3);
  });

  it('does not cover a tampered pair, a dropped entry or another key', async () => {
    const refused = (fields) => expectRefused(fields, 400, 'invalid_manifest', 'signature: does not verify');
    await refused(withSecond({ new_path_hash: hashOf('elsewhere') }));
    await refused({ renames: good.renames.slice(1) });
    await refused({ signing_key: unhex(vectors.folders[0].signing_key) });
  });

  const IDENTITY = [1, ...Array(31).fill(0)];

  it.each([
    ['the identity', IDENTITY],
    ['of order 2', [0xec, ...Array(30).fill(0xff), 0x7f]],
    ['of order 4', Array(32).fill(0)],
    ['of order 8', unhex('c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a')],
  ])('is refused under a key that is %s', (_, signing_key) =>
    expectRefused(
      { signing_key, signature: [...IDENTITY, ...Array(32).fill(0)] },
      400,
      'invalid_manifest',
      'signing_key: is a point of small order',
    ),
  );

  it('is refused under the identity spelled non-canonically', () =>
    expectRefused(
      { signing_key: [0xee, ...Array(30).fill(0xff), 0x7f] },
      400,
      'invalid_manifest',
      'not the canonical encoding',
    ));

  it('is refused with the group order added to its scalar', async () => {
    const scalar =
      good.signature.slice(32).reduceRight((sum, byte) => sum * 256n + BigInt(byte), 0n) + Point.CURVE().n;
    const bytes = Array.from({ length: 32 }, (_, index) => Number((scalar >> BigInt(8 * index)) & 255n));
    await expectRefused(
      { signature: [...good.signature.slice(0, 32), ...bytes] },
      400,
      'invalid_manifest',
      'signature',
    );
  });

  it('is looked at only after the token and the account', async () => {
    const forged = { signature: Array(64).fill(0) };
    await expectRefused(forged, 401, 'unauthorized', 'Bearer', { token: null });
    await expectRefused(forged, 403, 'forbidden', 'another account', { token: (await newFolder()).token });
  });
});

describe('a batch that is too large', () => {
  /** Sends `start`, then `piece` for ever, and tells how much of it was read. */
  async function sendEndless(start: string, piece: string) {
    let sent = 0;
    function* pieces() {
      yield bytesOf(start);
      for (const bytes = bytesOf(piece); sent < 64 * 2 ** 20; sent += bytes.length) yield bytes;
    }
    const answer = await folder.send('POST', '/rename_files', { body: streamOf(pieces()) });
    return { answer, sent };
  }

  it('is refused at its 10,001st entry, and the rest is not read', async () => {
    const entries = '{"old_path_hash":[1,2]},'.repeat(1000);
    const { answer, sent } = await sendEndless('{"renames":[', entries);
    expectError(answer, 400, 'batch_too_large', 'renames: at most 10000 entries');
    expect(sent).toBeLessThanOrEqual(11 * entries.length);
  });

  it('is refused at 16 MiB, and the rest is not read', async () => {
    const { answer, sent } = await sendEndless('{"padding":"', 'x'.repeat(2 ** 20));
    expectError(answer, 400, 'batch_too_large', '16 MiB');
    expect(sent).toBeLessThanOrEqual(17 * 2 ** 20);
  });

  it('is refused when its key is spelled with an escape', async () => {
    const body = `{"ren\\u0061mes":[${Array(10_001).fill(0)}]}`;
    expectError(await folder.send('POST', '/rename_files', { body }), 400, 'batch_too_large');
  });

  it('is not confused with a long array in an unknown field, or commas in a string', async () => {
    const fields = { other: Array(20_000).fill(0), text: `"renames":[${','.repeat(20_000)}\\` };
    expect((await folder.rename([], fields)).ok.renamed_count).toBe(0);
  });
});
