import { expect, it } from 'vitest';
import { openAttributes, sealAttributes } from '../../src/client/crypto/attributes.ts';
import { rows } from '../support/stores.ts';
import { newAccount } from './support/folders.ts';

const KEY = new Uint8Array(32).fill(7);
const HASH = 'ab'.repeat(32);
const OLD = { modifiedMs: Date.UTC(2015, 5, 1), mode: 0o600 };
const bytes = (text: string) => new TextEncoder().encode(text);

it.each([OLD, { modifiedMs: -86_400_001, mode: 0 }, { modifiedMs: 0 }])(
  '%j opens as it was sealed',
  (given) => {
    expect(openAttributes(KEY, HASH, sealAttributes(KEY, HASH, given))).toEqual(given);
  },
);

it('never carries set-id or sticky bits, or a time that is none', () => {
  expect(openAttributes(KEY, HASH, sealAttributes(KEY, HASH, { ...OLD, mode: 0o7755 })).mode).toBe(0o755);
  expect(() => sealAttributes(KEY, HASH, { modifiedMs: Number.NaN })).toThrow('modifiedMs');
});

it('ignores those of other content, another key or a later format, and damaged ones', () => {
  const sealed = sealAttributes(KEY, HASH, OLD);
  expect(openAttributes(KEY, 'cd'.repeat(32), sealed)).toBeUndefined();
  expect(openAttributes(new Uint8Array(32), HASH, sealed)).toBeUndefined();
  for (const other of [`02${sealed.slice(2)}`, sealed.slice(0, -2), '01']) {
    expect(openAttributes(KEY, HASH, other)).toBeUndefined();
  }
});

it.each([undefined, 64])(
  'a rename keeps them, and a replacement without them clears them (chunks of %s)',
  async (chunkBytes) => {
    const { folder } = await newAccount();
    const file = await folder.upload('a', new Uint8Array(100), { attributes: OLD, chunkBytes });
    const { moved } = await folder.move([{ file, to: 'b' }]);
    expect((await folder.find('b')).attributes).toEqual(OLD);
    await folder.upload('b', new Uint8Array(100), { replaces: moved[0], chunkBytes });
    expect(await folder.find('b')).not.toHaveProperty('attributes');
  },
);

it('a change to them alone reaches the feed, keeps the revision, and spares a file that has changed', async () => {
  const { folder } = await newAccount();
  const [file, stale, gone] = await Promise.all(
    ['a', 'b', 'c'].map((path) => folder.upload(path, bytes(path))),
  );
  await folder.upload('b', bytes('new'), { replaces: stale });
  await folder.remove([gone]);
  const { cursor } = await folder.list();

  const { failures } = await folder.setAttributes(
    [file, stale, gone].map((each) => ({ file: each, attributes: OLD })),
  );
  expect(failures).toEqual([
    { file: stale, reason: 'revision_mismatch' },
    { file: gone, reason: 'not_found' },
  ]);
  expect((await folder.changes(cursor)).changes).toMatchObject([
    { kind: 'updated', file: { path: 'a', revisionId: file.revisionId, attributes: OLD } },
  ]);
});

it('ignores those that a server moves from one file to another', async () => {
  const { folder } = await newAccount();
  const from = await folder.upload('script', bytes('one'), { attributes: { ...OLD, mode: 0o777 } });
  const to = await folder.upload('key', bytes('two'), { attributes: OLD });
  await rows(
    'update files set encrypted_attributes = (select encrypted_attributes from files where revision_id = ?) where revision_id = ?',
    from.revisionId,
    to.revisionId,
  );
  expect(await folder.find('key')).not.toHaveProperty('attributes');
});
