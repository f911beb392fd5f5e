import { eq, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { ProtocolError, type Revision } from '../../../protocol/errors.ts';
import { exceedsQuota, hasQuota } from '../accounts/quota.ts';
import { only, orm } from '../core/database.ts';
import { discardBlobs } from '../core/garbage.ts';
import { type Operation, write } from '../core/operation.ts';
import { edits, files, garbage } from '../core/schema.ts';
import { ensureFolder, type FolderScope, folderId } from '../core/scope.ts';
import { type Expression, type Fields, insertSelect, jsonObject, list } from '../core/sql.ts';
import { settle } from '../edits/ledger.ts';
import { dropRefused, metadataOf } from '../edits/stage.ts';
import { type Finalizing, finishSession, haveChunksChanged } from './finish-session.ts';
import { isSessionClosed } from './sessions.ts';
import { stageUploads, UPLOAD_REFUSALS, type UploadRefusal } from './stage-uploads.ts';
import type { Receipt, StoredUpload } from './upload.ts';

type Verdict = { receipt: Receipt } | { refusal: UploadRefusal; current: Revision };

const sessionChecks = (session: Finalizing, now: number): [UploadRefusal, SQL][] => [
  ['session_closed', isSessionClosed(session.id, now)],
  ['chunks_changed', haveChunksChanged(session)],
];

/** Refuses uploads that exceed the quota. The smallest growth is counted first, so that as many as possible fit. */
function refuseOverQuota({ account }: FolderScope, now: number, sessionId?: string): SQLWrapper {
  const growth = sql`(${edits.blob_bytes} - coalesce(${edits.old_blob_bytes}, 0))`;
  const running = sql`select ${edits.position}, ${growth} as growth, sum(${growth}) over (order by ${growth}, ${edits.position}) as so_far
    from ${edits} where ${edits.verdict} is null and ${hasQuota(account)}`;
  return orm
    .update(edits)
    .set({ verdict: 'quota_exceeded' })
    .where(sql`${edits.position} in (select position from (${running})
      where growth > 0 and ${exceedsQuota(account, sql`so_far`, now, sessionId)})`);
}

function decideUploads(operation: Operation): SQL {
  const receipt = jsonObject({
    id: edits.file_id,
    upload_id: crypto.randomUUID(),
    revision_id: edits.revision_id,
    created_at: sql`coalesce(${files.created_at}, ${operation.now})`,
    updated_at: operation.now,
    bytes_accepted: edits.blob_bytes,
    replaced: sql`json(iif(${files.row} is null, 'false', 'true'))`,
  } satisfies Record<keyof Receipt, Expression>);
  const current = jsonObject({ revision_id: files.revision_id, revision_seq: files.revision_seq });
  const verdict = sql`iif(${edits.verdict} is null, ${jsonObject({ receipt })}, ${jsonObject({ refusal: edits.verdict, current })})`;
  return operation.decide(
    {
      refusal: sql`iif(count(${edits.verdict}) = count(*), 'all', null)`,
      entries: sql`json_group_object(${edits.position}, json(${verdict}))`,
    },
    sql`from ${edits} left join ${files} on ${eq(files.row, edits.file_row)}`,
  );
}

const CONTENT = [
  'source',
  'size_bytes',
  'salted_hash',
  'blob_key',
  'blob_hash',
  'blob_bytes',
  'encrypted',
  'is_phi',
  'is_restricted',
] as const;

function applyUploads(scope: FolderScope, { now }: Operation): SQL {
  const replaced: Fields = {
    ...metadataOf(edits),
    ...Object.fromEntries(CONTENT.map((name) => [name, edits[name]])),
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
    sql`from ${edits} where true on conflict (folder_id, path_hash) do update set ${assignments}`,
  );
}

/**
 * Makes stored blobs their files' next revisions, in one round trip, and gives a receipt or a refusal for each. A
 * refused blob becomes garbage. No two uploads may name the same file. With `session`, there must be only one.
 */
export async function commitUploads(
  scope: FolderScope,
  uploads: StoredUpload[],
  session?: Finalizing,
): Promise<(Receipt | ProtocolError)[]> {
  const [first] = uploads;
  if (!first) return [];
  const { entries } = await write<{ entries: Record<number, Verdict> }>(scope.db, (operation) => [
    stageUploads(scope, uploads, session ? sessionChecks(session, operation.now) : []),
    refuseOverQuota(scope, operation.now, session?.id),
    decideUploads(operation),
    discardBlobs(edits.blob_key, sql`from ${edits} where ${edits.verdict} is not null`, operation.now),
    dropRefused(operation),
    orm.delete(garbage).where(sql`${garbage.blob_key} in (select ${edits.blob_key} from ${edits})`),
    ensureFolder(scope, operation),
    applyUploads(scope, operation),
    ...(session
      ? finishSession(session, first.blob.key, operation.outcome('$.entries.0.receipt'), operation)
      : []),
    ...settle(scope, operation, 'updated'),
  ]);
  return uploads.map(({ blob }, position) => {
    const verdict = only(entries[position] ? [entries[position]] : []);
    return 'receipt' in verdict ? verdict.receipt : UPLOAD_REFUSALS[verdict.refusal](verdict.current, blob);
  });
}

export async function commitUpload(
  scope: FolderScope,
  stored: StoredUpload,
  session?: Finalizing,
): Promise<Receipt> {
  const result = only(await commitUploads(scope, [stored], session));
  if (result instanceof ProtocolError) throw result;
  return result;
}
