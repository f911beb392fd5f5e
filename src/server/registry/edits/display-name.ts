import { and, eq, sql } from 'drizzle-orm';
import { orm, query } from '../core/database.ts';
import { inFolder, noSuchFile } from '../core/file-rows.ts';
import { nameColumns } from '../core/names.ts';
import { write } from '../core/operation.ts';
import { files, folders } from '../core/schema.ts';
import { type AccountScope, type FolderScope, isVisibleFolder } from '../core/scope.ts';
import { firstThatHolds } from '../core/sql.ts';
import { settle } from './ledger.ts';
import { applyMetadata, stage, UNCHANGED } from './stage.ts';

/** The hash of the folder that holds the file with this `id`. A file never leaves its folder. */
export async function findFolderOf(scope: AccountScope, id: string): Promise<string> {
  const [folder] = await query(
    scope.db,
    orm
      .select({ hash: folders.hash })
      .from(files)
      .innerJoin(folders, eq(folders.id, files.folder_id))
      .where(and(eq(files.id, id), isVisibleFolder(scope))),
  );
  if (folder?.hash == null) throw noSuchFile();
  return folder.hash;
}

export type Attachment = Pick<typeof files.$inferSelect, 'is_phi' | 'is_restricted' | 'created_at'>;

/** Changes `file_name` alone, on a file that the actor uploaded. Path, revision and blob stay. */
export async function setDisplayName(scope: FolderScope, id: string, fileName: string): Promise<Attachment> {
  const isTheFile = and(inFolder(scope), eq(files.id, id), eq(files.uploaded_by, scope.actor));
  const outcome = await write<Attachment & { refusal: string | null }>(scope.db, (operation) => [
    operation.decide(
      {
        refusal: firstThatHolds(['not_found', sql`${files.row} is null`]),
        is_phi: files.is_phi,
        is_restricted: files.is_restricted,
        created_at: files.created_at,
      },
      sql`from (select 1) left join ${files} on ${isTheFile}`,
    ),
    stage(
      scope,
      { ...UNCHANGED, ...nameColumns(fileName), position: 0, file_name: fileName },
      sql`${files} where ${isTheFile} and ${files.file_name} is not ${fileName}`,
    ),
    applyMetadata(operation),
    ...settle(scope, operation, 'updated'),
  ]);
  if (outcome.refusal) throw noSuchFile();
  return outcome;
}
