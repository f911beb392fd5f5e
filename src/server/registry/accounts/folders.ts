import { and, eq, isNotNull, isNull, type SQL, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import type { FolderInfo, UnregisteredFolder } from '../../../protocol/schemas/folders.ts';
import { orm, query } from '../core/database.ts';
import { write } from '../core/operation.ts';
import { accounts, folders, sessions, totals, WHOLE_ACCOUNT } from '../core/schema.ts';
import {
  type AccountScope,
  ensureFolder,
  type FolderScope,
  folderId,
  folderValue,
  isFolder,
  isVisibleFolder,
} from '../core/scope.ts';
import { addExcluded, firstThatHolds, insertSelect } from '../core/sql.ts';

const isRegistered = (scope: FolderScope): SQL =>
  sql`(${folderValue(scope, folders.registered_at_ms)} is not null)`;

/** Gives false, and changes nothing, if the folder is already registered. Files uploaded earlier stay in it. */
export async function registerFolder(
  scope: FolderScope,
  label: string,
  deviceName: string | null,
): Promise<boolean> {
  const registered = sql`(select ${accounts.registered_folders} from ${accounts} where ${eq(accounts.address, scope.account)})`;
  const { refusal } = await write<{ refusal: 'registered' | 'full' | null }>(scope.db, (operation) => [
    operation.decide({
      refusal: firstThatHolds(
        ['registered', isRegistered(scope)],
        ['full', sql`${registered} >= ${LIMITS.registeredFolders}`],
      ),
    }),
    ensureFolder(scope, operation),
    orm
      .update(folders)
      .set({ label, device_name: deviceName, registered_at_ms: Date.now() })
      .where(and(isFolder(scope), operation.accepted)),
    insertSelect(
      accounts,
      { address: scope.account, registered_folders: 1, created_at: operation.now, updated_at: operation.now },
      sql`where ${operation.accepted} on conflict do update set ${addExcluded(accounts.registered_folders)}`,
    ),
  ]);
  if (refusal === 'full') {
    throw new ProtocolError(
      'too_many_folders',
      `An account may register at most ${LIMITS.registeredFolders} folders. Unregister one first.`,
    );
  }
  return refusal === null;
}

const TOTALS = {
  folder_hash: sql<string>`${folders.hash}`.as('folder_hash'),
  file_count: folders.file_count,
  total_bytes: folders.total_bytes,
  kept_bytes: folders.kept_bytes,
};

export function listFolders(scope: AccountScope): Promise<FolderInfo[]> {
  const statement = orm
    .select({
      label: sql<string>`${folders.label}`.as('label'),
      ...TOTALS,
      created_at: sql<number>`${folders.registered_at_ms} / 1000`.as('created_at'),
      updated_at: folders.updated_at,
      device_name: sql<string>`coalesce(${folders.device_name}, '')`.as('device_name'),
    })
    .from(folders)
    .where(and(isVisibleFolder(scope), isNotNull(folders.registered_at_ms)))
    .orderBy(folders.registered_at_ms, folders.id);
  return query(scope.db, statement);
}

/** Lists unregistered folders that have files or versions. Their number has no limit, so this gives the oldest. */
export function listUnregisteredFolders(scope: AccountScope): Promise<UnregisteredFolder[]> {
  const holdsAnything = sql`${folders.file_count} + ${folders.kept_bytes} > 0`;
  const statement = orm
    .select({ ...TOTALS, created_at: folders.created_at, updated_at: folders.updated_at })
    .from(folders)
    .where(and(isVisibleFolder(scope), isNull(folders.registered_at_ms), holdsAnything))
    .orderBy(folders.id)
    .limit(LIMITS.registeredFolders);
  return query(scope.db, statement);
}

/**
 * Detaches the folder from its hash and gives the number of files it held. No file row is touched, so the cost is the
 * same at any size. upkeep/purge.ts deletes the rows and blobs later.
 */
export async function unregisterFolder(scope: FolderScope, includeUnregistered: boolean): Promise<number> {
  const isMissing = includeUnregistered ? sql`${folderId(scope)} is null` : sql`not ${isRegistered(scope)}`;
  const isUnfinished = and(eq(sessions.account, scope.account), isNull(sessions.receipt));
  const outcome = await write<{ refusal: string | null; files: number }>(
    scope.db,
    ({ decide, accepted, now }) => [
      decide({
        refusal: firstThatHolds(['not_found', isMissing]),
        files: folderValue(scope, folders.file_count),
      }),
      insertSelect(
        totals,
        {
          account: totals.account,
          folder_id: WHOLE_ACCOUNT,
          category: totals.category,
          source: totals.source,
          file_count: sql`-${totals.file_count}`,
          total_bytes: sql`-${totals.total_bytes}`,
        },
        sql`from ${totals} where ${and(eq(totals.account, scope.account), eq(totals.folder_id, folderId(scope)), accepted)}
        on conflict do update set ${addExcluded(totals.file_count, totals.total_bytes)}`,
      ),
      orm
        .update(accounts)
        .set({
          stored_bytes: sql`${accounts.stored_bytes} - ${folderValue(scope, folders.stored_bytes)}`,
          registered_folders: sql`${accounts.registered_folders} - ${isRegistered(scope)}`,
          updated_at: now,
        })
        .where(and(eq(accounts.address, scope.account), accepted)),
      // This includes sessions that have just expired, since a finalize that is under way may still see them as open.
      orm
        .update(sessions)
        .set({ expires_at: 0 })
        .where(and(isUnfinished, eq(sessions.folder_id, folderId(scope)), accepted)),
      orm
        .update(folders)
        .set({ hash: null, detached_at: now })
        .where(and(isFolder(scope), accepted)),
    ],
  );
  if (outcome.refusal)
    throw new ProtocolError('not_found', `No folder is registered at ${scope.folderHash}.`);
  return outcome.files;
}
