import { expect, it } from 'vitest';
import { expectError } from '../../support/http.ts';
import { rows, seededFolder } from '../../support/stores.ts';
import { moveTo, unhex } from '../../support/wire.ts';

// The guard of every request fails these tests if a call to D1 passes 32 MiB.

async function renameAll(count: number, pathOf: (index: number) => string) {
  const folder = await seededFolder(count);
  const files = await rows(
    'select path_hash, revision_id from files where folder_id = (select id from folders where account = ?)',
    folder.account,
  );
  const renames = files.map((file, index) =>
    moveTo({ path_hash: unhex(file.path_hash), revision_id: unhex(file.revision_id) }, `${index}`, {
      new_relative_path: pathOf(index),
    }),
  );
  const answer = await folder.rename(renames);
  return { answer, first: (await folder.get('get_state', { limit: 1 })).ok.files[0].relative_path };
}

const LONG = `${'d'.repeat(229)}/`.repeat(3);

it('10,000 renames to paths of 700 bytes, each with one Cyrillic capital, fit', async () => {
  const { answer, first } = await renameAll(10_000, (index) => `Ж😀${LONG}${index}`);
  expect(answer.ok.renamed_count).toBe(10_000);
  expect(first).toMatch(new RegExp(`^Ж😀${LONG}\\d+$`));
});

it('a batch whose names cannot fit is too large, and nothing moves', async () => {
  const mixed = `${'Жddd'.repeat(50)}/`.repeat(16);
  const { answer, first } = await renameAll(3500, (index) => `${mixed}${index}`);
  expectError(answer, 400, 'batch_too_large', 'Send smaller batches');
  expect(first).not.toContain('Ж');
});

it('more directory records than one call may answer are listed whole', async () => {
  const folder = await seededFolder(1);
  const prefix = `Ж/${`${'d'.repeat(249)}/`.repeat(16)}`;
  await rows(
    `with recursive n(i) as (select 1 union all select i + 1 from n where i < 4500)
    insert into directories (folder_id, path, path_key, recorded_by)
    select id, ?2 || i || '/', '', ?1 from n join folders on account = ?1`,
    folder.account,
    prefix,
  );
  const { relative_paths } = (await folder.get('list_folder_entries')).json;
  expect(relative_paths.map((path) => Number(path.slice(prefix.length))).sort((a, b) => a - b)).toEqual(
    Array.from({ length: 4500 }, (_, index) => index + 1),
  );
});
