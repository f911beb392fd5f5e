import { eq, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { TokenInfo } from '../../../protocol/schemas/admin.ts';
import type { Operation } from './operation.ts';
import { folders } from './schema.ts';
import { insertSelect } from './sql.ts';

// Callers reach the registry through a scope, which binds every statement to one account.

export interface AccountScope {
  db: D1Database;
  account: string;
  /** The hash of the only folder that the caller may see, or null if it may see all. */
  onlyFolder: string | null;
}

export interface FolderScope {
  db: D1Database;
  account: string;
  folderHash: string;
  actor: string;
  /** Whether the actor may change only what it added. */
  ownOnly: boolean;
  /** How long versions and deleted files are kept. With 0, a write keeps nothing. */
  retentionDays: number;
  /** False if replacing or deleting a file would be permanent, and the token is `recoverable`, which forbids that. */
  mayEndContent: boolean;
}

export interface ShareScope {
  db: D1Database;
  account: string;
  actor: string;
  /** The caller's token. Development mode has none. */
  token?: TokenInfo;
}

export const permanentLossForbidden = (): ProtocolError =>
  new ProtocolError(
    'forbidden',
    'The token is recoverable and this server keeps no past (RETENTION_DAYS is 0), so it may not replace or delete files.',
  );

export const isFolder = ({ account, folderHash }: Pick<FolderScope, 'account' | 'folderHash'>): SQL =>
  sql`(${eq(folders.account, account)} and ${eq(folders.hash, folderHash)})`;

/** Selects the folders that an account scope may see. */
export const isVisibleFolder = ({ account, onlyFolder }: AccountScope): SQL =>
  onlyFolder === null
    ? sql`(${eq(folders.account, account)} and ${folders.hash} is not null)`
    : isFolder({ account, folderHash: onlyFolder });

export const folderValue = (scope: FolderScope, column: SQLWrapper): SQL =>
  sql`(select ${column} from ${folders} where ${isFolder(scope)})`;

/** Looked up inside each statement, so that a write never reaches a folder unregistered meanwhile. */
export const folderId = (scope: FolderScope): SQL => folderValue(scope, folders.id);

/** True where `owner` is another actor and the scope may change only its own. Undefined if it may change all. */
export const belongsToOtherActor = (scope: FolderScope, owner: SQLWrapper): SQL | undefined =>
  scope.ownOnly ? sql`${owner} <> ${scope.actor}` : undefined;

/** Creates the folder's row on the first accepted write to it, whether or not the folder is registered. */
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
