import { beforeAll, describe, expect, it } from 'vitest';
import type { Folder } from '../../support/folder.ts';
import { expectError } from '../../support/http.ts';
import { KiB, LONGEST_LABEL, longestFolder, longestName, longestPath, MiB } from '../../support/longest.ts';
import { rows } from '../../support/stores.ts';

describe('a page of the longest entries', () => {
  const FILES = 250;
  const directory = longestPath().slice(0, -longestName().length);
  let folder: Folder;

  beforeAll(async () => {
    folder = await longestFolder(FILES, { directories: 1 });
    // A byte of 255 takes the most characters in JSON.
    await rows(
      'update files set directory = ?1, leaf = ?2, file_name = ?2, encrypted_path = ?3',
      directory,
      longestName(),
      'ff'.repeat(8 * KiB),
    );
    await rows('update directories set path = ?', directory);
  });

  it.each([
    ['/get_state', () => folder.get('get_state', { limit: 5000 })],
    ['/changes', () => folder.get('changes', { cursor: '0..', limit: 5000 })],
    ['/browse', () => folder.get('browse', { path: directory, limit: 200 })],
    ['/search_files', () => folder.getOfAccount('search_files', { limit: 200 })],
  ])('of %s is nearly full, and under 8 MiB', async (_, fetchPage) => {
    const answer = await fetchPage();
    expect(answer.ok.has_more).toBe(true);
    expect(answer.bytes.length).toBeGreaterThan(7 * MiB);
    expect(answer.bytes.length).toBeLessThan(8 * MiB);
  });
});

it('an account registers and lists 10,000 folders with the longest labels, and not 10,001', async () => {
  const folder = await longestFolder();
  await rows(
    `with recursive n(i) as (select 1 union all select i + 1 from n where i < 9998)
    insert into folders (account, hash, label, device_name, registered_at_ms, created_at, updated_at, change_stamp, pruned_stamp)
    select ?1, printf('%016x', i), ?2, ?2, i, 0, 0, '', '' from n`,
    folder.account,
    LONGEST_LABEL,
  );
  await rows('update accounts set registered_folders = 9999 where address = ?', folder.account);

  (await folder.sibling('f'.repeat(16)).register()).ok;
  expectError(await folder.sibling('e'.repeat(16)).register(), 400, 'too_many_folders', '10000');
  expect((await folder.getOfAccount('list_folders')).ok.folders).toHaveLength(10_000);
});
