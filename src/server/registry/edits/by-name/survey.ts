import { and, eq, type SQL, sql } from 'drizzle-orm';
import { BATCH_LIMITS } from '../../../../protocol/limits.ts';
import { splitPath } from '../../../../protocol/paths.ts';
import { batch } from '../../core/database.ts';
import { inFolder, relativePath } from '../../core/file-rows.ts';
import { asDirectory, pathColumns } from '../../core/names.ts';
import { directories, files, folders } from '../../core/schema.ts';
import { belongsToOtherActor, type FolderScope, folderId, isFolder } from '../../core/scope.ts';
import { aliased, byteLength, type Expression, within } from '../../core/sql.ts';
import { isRecordOf } from '../directory-records.ts';
import { directoryExists, hasPath, type NamedFile } from './rules.ts';

interface Facts {
  parent_exists: number;
  records_stamp: string;
  /** This field and those below describe the path as a directory, with everything beneath it. */
  file_count: number;
  record_count: number;
  record_bytes: number;
  longest_record_bytes: number;
  records_of_others: number;
}

export interface Survey extends Facts {
  /** The files at exactly this path. At most two are read, which is enough to tell that the path is ambiguous. */
  filesAt: NamedFile[];
  /** Fewer than `file_count` if the directory is too large to move. */
  filesBelow: (NamedFile & { bytes_so_far: number })[];
}

const NAMED_COLUMNS = aliased({
  path_hash: files.path_hash,
  revision_id: files.revision_id,
  uploaded_by: files.uploaded_by,
  relative_path: relativePath,
  sealed: sql`${files.encrypted_path} <> ''`,
} satisfies Record<keyof NamedFile, Expression>);

export const countFilesBelow = (scope: FolderScope, directory: string): SQL =>
  sql`(select coalesce(sum(${directories.file_count}), 0) from ${directories}
    where ${and(eq(directories.folder_id, folderId(scope)), within(directories.path, directory))})`;

/** What is at `path`, in one round trip. Undefined if there is no such folder. */
export async function survey(scope: FolderScope, path: string): Promise<Survey | undefined> {
  const { directory: parent } = splitPath(path);
  const directory = asDirectory(path);
  const recordBytes = sql`${byteLength(directories.path)} - 1`;
  const records = aliased({
    record_count: sql`count(*)`,
    record_bytes: sql`coalesce(sum(${recordBytes}), 0)`,
    longest_record_bytes: sql`coalesce(max(${recordBytes}), 0)`,
    records_of_others: sql`coalesce(sum(${belongsToOtherActor(scope, directories.recorded_by) ?? 0}), 0)`,
  });
  const { entries, bytes } = BATCH_LIMITS.directoryMove;

  const [[facts], filesAt, filesBelow] = await batch(scope.db, [
    sql<Facts[]>`
      select records.*, ${aliased({
        parent_exists: parent === '' ? 1 : directoryExists(scope, parent.slice(0, -1)),
        records_stamp: folders.records_stamp,
        file_count: countFilesBelow(scope, directory),
      })}
      from ${folders}, (select ${records} from ${directories}
        where ${and(isRecordOf(scope), within(directories.path, directory))}) as records
      where ${isFolder(scope)}`,
    sql<
      NamedFile[]
    >`select ${NAMED_COLUMNS} from ${files} where ${hasPath(scope, pathColumns(path))} limit 2`,
    sql<Survey['filesBelow']>`
      select * from (
        select *, sum(${byteLength(sql`relative_path`)}) over (rows unbounded preceding) as bytes_so_far
        from (select ${NAMED_COLUMNS} from ${files}
          where ${and(inFolder(scope), within(files.directory, directory))} limit ${entries}))
      where bytes_so_far <= ${bytes}`,
  ]);
  return facts && { ...facts, filesAt, filesBelow };
}
