import { eq, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { randomHex } from '../../../protocol/bytes.ts';
import { ProtocolError, type Revision, RevisionConflict } from '../../../protocol/errors.ts';
import { exceedsQuota, quotaExceeded } from '../accounts/quota.ts';
import { isReservationLost, reservationLost, settleReservation } from '../core/garbage.ts';
import { nameColumns, placeColumns } from '../core/names.ts';
import { type Operation, write } from '../core/operation.ts';
import { edits, files } from '../core/schema.ts';
import { ensureFolder, type FolderScope, folderId, isAnothers, wouldBeForGood } from '../core/scope.ts';
import { type Expression, type Fields, firstThatHolds, insertSelect, jsonObject, list } from '../core/sql.ts';
import { nextSeq, settle } from '../edits/ledger.ts';
import { joinFile, metadataOf, stage } from '../edits/stage.ts';
import { finishSession, isSessionClosed, SessionClosed } from './sessions.ts';
import type { Receipt, StoredBlob, Upload } from './upload.ts';

type Refusal =
  | 'session_closed'
  | 'reservation_lost'
  | 'forbidden'
  | 'for_good'
  | 'encrypted'
  | 'not_found'
  | 'conflict'
  | 'stale_sequence'
  | 'quota_exceeded';

interface Outcome {
  refusal: Refusal | null;
  current: Revision;
  receipt: Receipt;
}

function refusalOf(
  scope: FolderScope,
  { revision }: Upload,
  blob: StoredBlob,
  now: number,
  sessionId?: string,
): SQL {
  const growth = sql`(${blob.bytes} - coalesce(${files.blob_bytes}, 0))`;
  return firstThatHolds<Refusal>(
    ['session_closed', sessionId ? isSessionClosed(sessionId, now) : undefined],
    ['reservation_lost', isReservationLost(blob.key)],
    ['forbidden', isAnothers(scope, files.uploaded_by)],
    ['for_good', scope.mayEndContent ? undefined : sql`${files.row} is not null`],
    ['encrypted', revision ? undefined : files.encrypted],
    ['not_found', revision?.base_id ? sql`${files.row} is null` : undefined],
    ['conflict', revision ? sql`${files.revision_id} is not ${revision.base_id}` : undefined],
    ['stale_sequence', revision ? sql`${files.revision_seq} >= ${revision.seq}` : undefined],
    ['quota_exceeded', exceedsQuota(scope.account, growth, now, sessionId)],
  );
}

function errorFor(refusal: Refusal, current: Revision, blob: StoredBlob): ProtocolError {
  switch (refusal) {
    case 'session_closed':
      return new SessionClosed();
    case 'reservation_lost':
      return reservationLost();
    case 'forbidden':
      return new ProtocolError('forbidden', 'This token may replace only files that its actor uploaded.');
    case 'for_good':
      return wouldBeForGood();
    case 'encrypted':
      return new ProtocolError(
        'conflict',
        'An encrypted file has this path, and a plain upload never replaces one.',
      );
    case 'not_found':
      return new ProtocolError('not_found', 'base_revision_id is set, but no file has this path_hash.');
    case 'conflict':
      return new RevisionConflict("base_revision_id is not the file's current revision.", current);
    case 'stale_sequence':
      return new ProtocolError(
        'stale_sequence',
        `revision_seq must be above the current ${current.revision_seq}.`,
      );
    case 'quota_exceeded':
      return quotaExceeded(blob.bytes);
  }
}

const orStored = (given: Expression, stored: SQLWrapper, initial: Expression = null): SQL =>
  sql`coalesce(${given}, ${stored}, ${initial})`;

function stageUpload(scope: FolderScope, upload: Upload, blob: StoredBlob, ids: Ids, accepted: SQL): SQL {
  const place = placeColumns(upload.relative_path);
  const name = nameColumns(upload.file_name ?? place.leaf);
  // Without a new name, the stored one decides; and where there is none, the path does, new or stored.
  const keepsName = upload.file_name
    ? sql`false`
    : sql`${place.leaf ? files.file_name : files.row} is not null`;
  const named = (column: keyof typeof name): SQL => sql`iif(${keepsName}, ${files[column]}, ${name[column]})`;
  return stage(
    scope,
    {
      position: 0,
      file_number: sql`coalesce(${files.number}, ${nextSeq(scope, 0)})`,
      file_id: sql`coalesce(${files.id}, ${ids.file})`,
      path_hash: upload.path_hash,
      revision_id: ids.revision,
      revision_seq: upload.revision?.seq ?? sql`coalesce(${files.revision_seq}, 0) + 1`,
      size_bytes: upload.size_bytes,
      blob_bytes: blob.bytes,
      blob_key: blob.key,
      source: orStored(upload.source, files.source, 'other'),
      directory: place.directory ?? files.directory,
      directory_key: place.directory_key ?? files.directory_key,
      leaf: place.leaf ?? files.leaf,
      leaf_key: place.leaf_key ?? files.leaf_key,
      file_name: upload.file_name ?? files.file_name,
      name_key: named('name_key'),
      extension: named('extension'),
      category: named('category'),
      encrypted_path: orStored(upload.encrypted_path, files.encrypted_path, ''),
      encrypted_attributes: upload.encrypted_attributes ?? '',
    },
    sql`(select 1) ${joinFile(scope, upload.path_hash)} where ${accepted}`,
  );
}

function applyUpload(scope: FolderScope, upload: Upload, blob: StoredBlob, { now }: Operation): SQL {
  const label = (given: boolean | null, stored: SQLWrapper): SQL =>
    orStored(given === null ? null : Number(given), stored, 0);
  const replaced: Fields = {
    ...metadataOf(edits),
    source: edits.source,
    size_bytes: edits.size_bytes,
    salted_hash: upload.salted_hash,
    blob_key: blob.key,
    blob_hash: blob.hash,
    blob_bytes: blob.bytes,
    encrypted: Number(upload.revision !== null),
    is_phi: label(upload.is_phi, files.is_phi),
    is_restricted: label(upload.is_restricted, files.is_restricted),
    updated_at: now,
    stored_at: now,
  };
  const forLife = {
    id: edits.file_id,
    folder_id: folderId(scope),
    number: edits.file_number,
    uploaded_by: scope.actor,
    created_at: now,
  };
  const assignments = list(Object.keys(replaced).map((name) => sql.raw(`${name} = excluded.${name}`)));
  return insertSelect(
    files,
    { ...forLife, ...replaced },
    sql`from ${edits} left join ${files} on ${eq(files.row, edits.file_row)} where true
      on conflict (folder_id, path_hash) do update set ${assignments}`,
  );
}

interface Ids {
  file: string;
  revision: string;
}

/** Makes a stored blob the file's next revision. If that is refused, the blob is garbage from then on. */
export async function commitUpload(
  scope: FolderScope,
  upload: Upload,
  blob: StoredBlob,
  sessionId?: string,
): Promise<Receipt> {
  const ids: Ids = { file: crypto.randomUUID(), revision: randomHex(32) };
  const { refusal, current, receipt } = await write<Outcome>(scope.db, (operation) => [
    operation.decide(
      {
        refusal: refusalOf(scope, upload, blob, operation.now, sessionId),
        current: jsonObject({ revision_id: files.revision_id, revision_seq: files.revision_seq }),
        receipt: jsonObject({
          id: sql`coalesce(${files.id}, ${ids.file})`,
          upload_id: crypto.randomUUID(),
          revision_id: ids.revision,
          created_at: sql`coalesce(${files.created_at}, ${operation.now})`,
          updated_at: operation.now,
          bytes_accepted: blob.bytes,
          replaced: sql`json(iif(${files.row} is null, 'false', 'true'))`,
        } satisfies Record<keyof Receipt, Expression>),
      },
      sql`from (select 1) ${joinFile(scope, upload.path_hash)}`,
    ),
    ensureFolder(scope, operation),
    stageUpload(scope, upload, blob, ids, operation.accepted),
    applyUpload(scope, upload, blob, operation),
    ...settleReservation(blob.key, operation),
    ...(sessionId ? finishSession(sessionId, operation) : []),
    ...settle(scope, operation, 'updated'),
  ]);
  if (refusal) throw errorFor(refusal, current, blob);
  return receipt;
}
