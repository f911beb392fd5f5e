import { ProtocolError } from '../../../protocol/errors.ts';
import type { Access, Identity } from '../../../protocol/schemas/admin.ts';
import { databaseOf } from '../../databases/bindings.ts';
import { retentionDaysOf } from '../../env.ts';
import type { AccountScope, FolderScope, ShareScope } from '../../registry/core/scope.ts';
import type { Call } from '../route.ts';
import type { Holder } from './tokens.ts';

export type Right = 'read' | 'write' | 'purge' | 'unregister';

const RIGHTS: Record<Access, Right[]> = {
  write: ['read', 'write', 'purge', 'unregister'],
  own: ['read', 'write', 'purge'],
  read: ['read'],
  none: [],
};

/** A token's rights on one route. The registry needs a scope, and a handler can get one only from here. */
export interface Grant {
  identity: Identity;
  /** The account's database, and its number. */
  db: D1Database;
  database: number;
  may(right: Right): boolean;
  /** The folders of the account that the token may see, or only one of them if `folder_hash` is given. */
  account(target: { ss58_address: string; folder_hash?: string }): AccountScope;
  folder(target: { ss58_address: string; folder_hash: string }): FolderScope;
  shares(): ShareScope;
}

const forbidden = (message: string): ProtocolError => new ProtocolError('forbidden', message);

export const wrongAccount = (): ProtocolError => forbidden('The token belongs to another account.');

/** Why the token lacks this right, or undefined if it has it. */
function denialReason({ access, folder_hash, recoverable }: Identity, right: Right): string | undefined {
  if (!RIGHTS[access].includes(right)) return `has the access "${access}"`;
  if (recoverable && (right === 'purge' || right === 'unregister')) return 'is recoverable';
  return right === 'unregister' && folder_hash !== null ? 'is limited to one folder' : undefined;
}

export function grantOf({ env }: Call, { database, token, ...identity }: Holder, needed: Right): Grant {
  const db = databaseOf(env, database);
  const may = (right: Right): boolean => denialReason(identity, right) === undefined;
  const retentionDays = retentionDaysOf(env);

  const account: Grant['account'] = ({ ss58_address, folder_hash }) => {
    if (ss58_address !== identity.ss58_address) throw wrongAccount();
    const limit = denialReason(identity, needed);
    if (limit) throw forbidden(`The token ${limit}, and may not ${needed}.`);
    if (folder_hash !== undefined && identity.folder_hash !== null && folder_hash !== identity.folder_hash) {
      throw forbidden('The token is limited to another folder.');
    }
    return { db, account: ss58_address, onlyFolder: folder_hash ?? identity.folder_hash };
  };

  return {
    identity,
    db,
    database,
    may,
    account,
    shares: () => ({
      db,
      account: account({ ss58_address: identity.ss58_address }).account,
      actor: identity.actor,
      token,
    }),
    folder: (target) => ({
      db,
      account: account(target).account,
      folderHash: target.folder_hash,
      actor: identity.actor,
      ownOnly: identity.access === 'own',
      retentionDays,
      mayEndContent: retentionDays > 0 || !identity.recoverable,
    }),
  };
}
