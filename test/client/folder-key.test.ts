import { expect, test } from 'vitest';
import { deriveFolderKey, openFolder } from '../../src/client/index.ts';
import { bytesToHex } from '../../src/protocol/bytes.ts';
import vectors from '../vectors.json' with { type: 'json' };
import { newAccount, pathsOf, store } from './support/folders.ts';

const phrase = vectors.recovery_phrase;

test.each(vectors.folders)('the key of $label is its known one', async ({ label, folder_key }) => {
  expect(bytesToHex(await deriveFolderKey(phrase, label))).toBe(folder_key);
});

test("a folder's key reads and writes what the phrase does, and opens no other folder", async () => {
  const { options, open, folder } = await newAccount();
  await store(folder, 'a');
  await store(await open({ label: 'other' }), 'secret');
  const key = await deriveFolderKey(phrase, 'default');
  const byKey = await openFolder({ ...options, key });
  const other = await openFolder({ ...options, key, label: 'other' });
  key.fill(0);

  await store(byKey, 'b');
  expect(await pathsOf(byKey)).toEqual(['a', 'b']);
  expect(await pathsOf(folder)).toEqual(['a', 'b']);
  expect(await other.list()).toMatchObject({ files: [], unreadable: [{ reason: 'wrong_key' }] });
});

test.each([{}, { key: new Uint8Array(31) }, { key: 'a'.repeat(32) }, { key: new Uint8Array(32), phrase }])(
  'anything but one phrase or one key is refused (%#)',
  async (secret) => {
    const { options } = await newAccount();
    await expect(openFolder({ ...options, ...secret })).rejects.toMatchObject({ code: 'invalid_argument' });
  },
);
