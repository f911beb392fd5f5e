import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { randomHex } from '../../../protocol/bytes.ts';
import { ProtocolError, type Revision, RevisionConflict } from '../../../protocol/errors.ts';
import { invalidBody } from '../../invalid.ts';
import { quotaExceeded } from '../accounts/quota.ts';
import { isReservationLost, reservationLost } from '../core/garbage.ts';
import { nameColumns, pathColumns } from '../core/names.ts';
import { files } from '../core/schema.ts';
import { belongsToOtherActor, type FolderScope, permanentLossForbidden } from '../core/scope.ts';
import { type Expression, firstThatHolds, jsonTable } from '../core/sql.ts';
import { nextSeq } from '../edits/ledger.ts';
import { joinFile, stage } from '../edits/stage.ts';
import { SessionClosed } from './sessions.ts';
import type { StoredBlob, StoredUpload } from './upload.ts';

export const UPLOAD_REFUSALS = {
  session_closed: () => new SessionClosed(),
  chunks_changed: () =>
    invalidBody('A chunk was replaced while the session was being finalized. Finalize again.'),
  reservation_lost: reservationLost,
  forbidden: () =>
    new ProtocolError('forbidden', 'This token may replace only files that its actor uploaded.'),
  for_good: permanentLossForbidden,
  encrypted: () =>
    new ProtocolError('conflict', 'An encrypted file has this path, and a plain upload never replaces one.'),
  not_found: () => new ProtocolError('not_found', 'base_revision_id is set, but no file has this path_hash.'),
  conflict: (current) =>
    new RevisionConflict("base_revision_id is not the file's current revision.", current),
  stale_sequence: (current) =>
    new ProtocolError('stale_sequence', `revision_seq must be above the current ${current.revision_seq}.`),
  quota_exceeded: (_, blob) => quotaExceeded(blob.bytes),
} satisfies Record<string, (current: Revision, blob: StoredBlob) => ProtocolError>;

export type UploadRefusal = keyof typeof UPLOAD_REFUSALS;

function inputOf({ upload, blob }: StoredUpload, position: number) {
  const { revision, relative_path, encrypted_attributes = '', ...rest } = upload;
  const place = pathColumns(relative_path);
  return {
    ...rest,
    ...place,
    ...nameColumns(upload.file_name ?? place.leaf),
    position,
    encrypted_attributes,
    base_id: revision?.base_id ?? null,
    seq: revision?.seq ?? null,
    file_id: crypto.randomUUID(),
    revision_id: randomHex(32),
    blob_key: blob.key,
    blob_hash: blob.hash,
    blob_bytes: blob.bytes,
  };
}

const orStored = (given: SQL, stored: SQLWrapper, initial: Expression = null): SQL =>
  sql`coalesce(${given}, ${stored}, ${initial})`;

/** Checks each upload, except against the quota, and stages its file. `before` holds checks that take precedence. */
export function stageUploads(
  scope: FolderScope,
  uploads: StoredUpload[],
  before: [UploadRefusal, SQL][],
): SQL {
  const { from, column: input } = jsonTable(uploads, inputOf);
  const isEncrypted = sql`(${input('seq')} is not null)`;
  // `name_key` follows the new `file_name`, else the stored one, else the new path, else the stored path.
  const keepsName = sql`${input('file_name')} is null and iif(${input('leaf')} is null, ${files.row}, ${files.file_name}) is not null`;
  const named = (column: 'name_key' | 'extension' | 'category'): SQL =>
    sql`iif(${keepsName}, ${files[column]}, ${input(column)})`;

  return stage(
    scope,
    {
      position: input('position'),
      verdict: firstThatHolds<UploadRefusal>(
        ...before,
        ['reservation_lost', isReservationLost(input('blob_key'))],
        ['forbidden', belongsToOtherActor(scope, files.uploaded_by)],
        ['for_good', scope.mayEndContent ? undefined : sql`${files.row} is not null`],
        ['encrypted', sql`not ${isEncrypted} and ${files.encrypted}`],
        ['not_found', sql`${input('base_id')} is not null and ${files.row} is null`],
        ['conflict', sql`${isEncrypted} and ${files.revision_id} is not ${input('base_id')}`],
        ['stale_sequence', sql`${files.revision_seq} >= ${input('seq')}`],
      ),
      file_number: sql`coalesce(${files.number}, ${nextSeq(scope, input('position'))})`,
      file_id: sql`coalesce(${files.id}, ${input('file_id')})`,
      path_hash: input('path_hash'),
      revision_id: input('revision_id'),
      revision_seq: sql`coalesce(${input('seq')}, ${files.revision_seq} + 1, 1)`,
      size_bytes: input('size_bytes'),
      salted_hash: input('salted_hash'),
      blob_key: input('blob_key'),
      blob_hash: input('blob_hash'),
      blob_bytes: input('blob_bytes'),
      encrypted: isEncrypted,
      is_phi: orStored(input('is_phi'), files.is_phi, 0),
      is_restricted: orStored(input('is_restricted'), files.is_restricted, 0),
      source: orStored(input('source'), files.source, 'other'),
      directory: orStored(input('directory'), files.directory),
      directory_key: orStored(input('directory_key'), files.directory_key),
      leaf: orStored(input('leaf'), files.leaf),
      leaf_key: orStored(input('leaf_key'), files.leaf_key),
      file_name: orStored(input('file_name'), files.file_name),
      name_key: named('name_key'),
      extension: named('extension'),
      category: named('category'),
      encrypted_path: orStored(input('encrypted_path'), files.encrypted_path, ''),
      encrypted_attributes: input('encrypted_attributes'),
    },
    sql`${from} ${joinFile(scope, input('path_hash'))}`,
  );
}
