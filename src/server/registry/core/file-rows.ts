import { and, eq, type SQL, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { FileEntry } from '../../../protocol/schemas/listings.ts';
import { orm, query } from './database.ts';
import { files } from './schema.ts';
import { type FolderScope, folderId } from './scope.ts';
import { byteLength, type Expression } from './sql.ts';

export type FileRow = typeof files.$inferSelect;

/** A file as listings show it. */
export type ListedFile = Omit<FileEntry, 'chunk_hashes' | 'encrypted'> & { encrypted: number };

export const relativePath = sql`(${files.directory} || ${files.leaf})`;

export const LISTED_COLUMNS: Record<keyof ListedFile, Expression> = {
  id: files.id,
  path_hash: files.path_hash,
  salted_hash: files.salted_hash,
  size_bytes: files.size_bytes,
  revision_seq: files.revision_seq,
  revision_id: files.revision_id,
  encrypted_path: files.encrypted_path,
  encrypted_attributes: files.encrypted_attributes,
  file_name: files.file_name,
  relative_path: relativePath,
  arion_hash: files.blob_hash,
  uploaded_by: files.uploaded_by,
  created_at: files.created_at,
  updated_at: files.updated_at,
  encrypted: files.encrypted,
};

/** An upper bound on a file's entry as JSON: 830 bytes for the fixed fields, and 4 for each sealed byte. */
export const entryBytes = sql`(830 + 2 * coalesce(length(${files.encrypted_path}) + length(${files.encrypted_attributes}), 0)
  + ${byteLength(sql`json_array(${relativePath}, ${files.file_name}, ${files.uploaded_by})`)})`;

export const inFolder = (scope: FolderScope): SQL => eq(files.folder_id, folderId(scope));

export const noSuchFile = (): ProtocolError =>
  new ProtocolError('not_found', 'No file in this folder has that id.');

export async function findFile(scope: FolderScope, key: 'path_hash' | 'id', value: string): Promise<FileRow> {
  const isWanted = and(inFolder(scope), eq(files[key], value));
  const [file] = await query(scope.db, orm.select().from(files).where(isWanted));
  if (!file) throw noSuchFile();
  return file;
}
