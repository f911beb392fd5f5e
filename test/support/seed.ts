export interface Seed {
  account: string;
  folderHash: string;
  files: number;
  /** File `i`, from 0, is `<prefix>d<i % directories>/file-<i>.txt`. */
  directories?: number;
  prefix?: string;
  /** Bytes of sealed path on each file. */
  sealedBytes?: number;
}

const ROWS_A_STATEMENT = 100_000;

/**
 * Fills a registered, empty folder with rows, counters and a change log as uploads would leave them,
 * but far faster. The files have random path hashes and no blobs.
 */
export async function seedFolder(db: D1Database, seed: Seed): Promise<void> {
  const { account, folderHash, files, directories = 10, prefix = '', sealedBytes = 0 } = seed;
  const id = await db
    .prepare('select id from folders where account = ? and hash = ?')
    .bind(account, folderHash)
    .first('id');
  const random = (bytes: number) => (bytes ? `lower(hex(randomblob(${bytes})))` : "''");
  const uuid = [4, 2, 2, 2, 6].map(random).join(" || '-' || ");

  for (let start = 0; start < files; start += ROWS_A_STATEMENT) {
    const last = Math.min(files, start + ROWS_A_STATEMENT) - 1;
    await db
      .prepare(`with recursive n(i) as (select ${start} union all select i + 1 from n where i < ${last})
        insert into files (id, folder_id, number, path_hash, revision_id, revision_seq, directory, directory_key, leaf,
          leaf_key, file_name, name_key, extension, category, source, size_bytes, salted_hash, blob_key, blob_hash,
          blob_bytes, encrypted, is_phi, is_restricted, uploaded_by, created_at, updated_at, encrypted_path)
        select ${uuid}, ${id}, i + 1, ${random(32)}, ${random(32)}, 1, directory, lower(directory), leaf, leaf, leaf, leaf,
          '.txt', 'document', 'other', 100, ${random(32)}, ${random(16)}, ${random(32)}, 148, 1, 0, 0, ?1, unixepoch(),
          unixepoch(), ${random(sealedBytes)}
        from (select i, ?2 || 'd' || (i % ${directories}) || '/' as directory, 'file-' || i || '.txt' as leaf from n)`)
      .bind(account, prefix)
      .run();
  }

  const mine = `from files where folder_id = ${id}`;
  const stamp = '5eed5eed5eed5eed';
  await db.batch([
    db.prepare(`insert into changes (folder_id, seq, stamp, kind, file_number, file_id, path_hash, revision_id, revision_seq, actor, at)
      select folder_id, number, '${stamp}', 'created', number, id, path_hash, revision_id, 1, uploaded_by, created_at ${mine} order by number`),
    db.prepare(`insert into directories (folder_id, path, path_key, file_count, total_bytes)
      select folder_id, directory, lower(directory), count(*), 100 * count(*) ${mine} group by directory`),
    db
      .prepare(`insert into totals values (?1, ${id}, 'document', 'other', ${files}, ${100 * files}), (?1, 0, 'document', 'other', ${files}, ${100 * files})
        on conflict do update set file_count = file_count + excluded.file_count, total_bytes = total_bytes + excluded.total_bytes`)
      .bind(account),
    db.prepare(`update folders set file_count = ${files}, total_bytes = ${100 * files}, stored_bytes = ${148 * files},
      change_seq = ${files}, change_stamp = '${stamp}' where id = ${id}`),
    db
      .prepare(`update accounts set stored_bytes = stored_bytes + ${148 * files} where address = ?`)
      .bind(account),
  ]);
}
