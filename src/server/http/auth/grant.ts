import { ProtocolError } from '../../../protocol/errors.ts';
import type { Access, Identity } from '../../../protocol/schemas/admin.ts';
import type { AccountScope, FolderScope } from '../../registry/core/scope.ts';

export type Right = 'read' | 'write' | 'unregister';

const RIGHTS: Record<Access, Right[]> = {
  write: ['read', 'write', 'unregister'],
  own: ['read', 'write'],
  read: ['read'],
  none: [],
};

/** A token's rights on one route. A handler has no other way to a scope, and the registry needs one. */
export interface Grant {
  identity: Identity;
  may(right: Right): boolean;
  /** The account, as far as the token sees it; or one folder of it, if `folder_hash` is given. */
  account(target: { ss58_address: string; folder_hash?: string }): AccountScope;
  folder(target: { ss58_address: string; folder_hash: string }): FolderScope;
}

const forbidden = (message: string): ProtocolError => new ProtocolError('forbidden', message);

export function grantOf(db: D1Database, identity: Identity, needed: Right): Grant {
  const may = (right: Right): boolean =>
    RIGHTS[identity.access].includes(right) && (right !== 'unregister' || identity.folder_hash === null);

  const account: Grant['account'] = ({ ss58_address, folder_hash }) => {
    if (ss58_address !== identity.ss58_address) throw forbidden('The token belongs to another account.');
    if (!may(needed)) {
      const kind =
        identity.access === 'write' ? 'is limited to one folder' : `has the access "${identity.access}"`;
      throw forbidden(`The token ${kind}, and may not ${needed}.`);
    }
    if (folder_hash !== undefined && identity.folder_hash !== null && folder_hash !== identity.folder_hash) {
      throw forbidden('The token is limited to another folder.');
    }
    return { db, account: ss58_address, onlyFolder: folder_hash ?? identity.folder_hash };
  };

  return {
    identity,
    may,
    account,
    folder: (target) => ({
      db,
      account: account(target).account,
      folderHash: target.folder_hash,
      actor: identity.actor,
      ownOnly: identity.access === 'own',
    }),
  };
}
