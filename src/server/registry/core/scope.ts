import { eq, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { TokenInfo } from '../../../protocol/schemas/admin.ts';
import type { Operation } from './operation.ts';
import { folders } from './schema.ts';
import { insertSelect } from './sql.ts';

// The registry is entered through a scope, which binds every statement to one account.

export interface AccountScope {
  db: D1Database;
  account: string;
  /** Set when the caller may see this folder alone. */
  onlyFolder: string | null;
}

export interface FolderScope {
  db: D1Database;
  account: string;
  folderHash: string;
  actor: string;
  /** Whether the actor may change only what it added. */
  ownOnly: boolean;
  /** How long the past is kept. With 0, a write keeps nothing. */
  retentionDays: number;
  /** False where ending a file's content would be for good, and the actor may do nothing for good. */
  mayEndContent: boolean;
}

export interface ShareScope {
  db: D1Database;
  account: string;
  actor: string;
  /** The caller's token. Development mode has none. */
  token?: TokenInfo;
}

export const wouldBeForGood = (): ProtocolError =>
  new ProtocolError(
    'forbidden',
    'The token is recoverable and this server keeps no past (RETENTION_DAYS is 0), so it may not replace or delete files.',
  );

export const isFolder = ({ account, folderHash }: Pick<FolderScope, 'account' | 'folderHash'>): SQL =>
  sql`(${eq(folders.account, account)} and ${eq(folders.hash, folderHash)})`;

/** The folders that an account scope reaches. */
export const isVisibleFolder = ({ account, onlyFolder }: AccountScope): SQL =>
  onlyFolder === null
    ? sql`(${eq(folders.account, account)} and ${folders.hash} is not null)`
    : isFolder({ account, folderHash: onlyFolder });

export const folderValue = (scope: FolderScope, column: SQLWrapper): SQL =>
  sql`(select ${column} from ${folders} where ${isFolder(scope)})`;

/** Looked up inside each statement, so that a write never reaches a folder unregistered meanwhile. */
export const folderId = (scope: FolderScope): SQL => folderValue(scope, folders.id);

/** Whether `owner` is someone whose things the scope must leave alone. Undefined if there is no such one. */
export const isAnothers = (scope: FolderScope, owner: SQLWrapper): SQL | undefined =>
  scope.ownOnly ? sql`${owner} <> ${scope.actor}` : undefined;

/** A folder begins with the first accepted write to it, registered or not. */
export function ensureFolder(scope: FolderScope, { now, stamp, accepted }: Operation): SQL {
  return insertSelect(
    folders,
    {
      account: scope.account,
      hash: scope.folderHash,
      created_at: now,
      updated_at: now,
      change_stamp: stamp,
      pruned_stamp: stamp,
    },
    sql`where ${folderId(scope)} is null and ${accepted}`,
  );
}
