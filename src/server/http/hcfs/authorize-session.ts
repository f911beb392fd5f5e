import { ProtocolError } from '../../../protocol/errors.ts';
import { databaseOf, isBound } from '../../databases/bindings.ts';
import { databaseOfSession } from '../../databases/ids.ts';
import type { Env } from '../../env.ts';
import type { FolderScope } from '../../registry/core/scope.ts';
import { type Session, SessionClosed } from '../../registry/uploads/sessions.ts';
import { type Grant, wrongAccount } from '../auth/grant.ts';

type SessionParams = { session_id: string };
type Find<Found> = (db: D1Database, id: string) => Promise<Found>;

interface Authorized<Found> {
  session: Found;
  folder: FolderScope;
}

/** A session's URL names no account or folder, so the token is checked against those of the session. */
export async function authorizeSession<Found extends Session>(
  env: Env,
  caller: Grant,
  params: SessionParams,
  find: Find<Found>,
): Promise<Authorized<Found>> {
  caller.account({ ss58_address: caller.identity.ss58_address });
  const database = databaseOfSession(params.session_id);
  if (!isBound(env, database)) throw new SessionClosed();
  const session = await find(databaseOf(env, database), params.session_id);
  if (database !== caller.database) throw wrongAccount();
  const folder = caller.folder({ ss58_address: session.account, folder_hash: session.folder_hash });
  return { session, folder };
}

export async function authorizeSessionWrite<Found extends Session>(
  env: Env,
  caller: Grant,
  params: SessionParams,
  find: Find<Found>,
): Promise<Authorized<Found>> {
  const { session, folder } = await authorizeSession(env, caller, params, find);
  if (folder.ownOnly && session.actor !== folder.actor) {
    throw new ProtocolError('forbidden', 'This token may change only sessions that its actor opened.');
  }
  return { session, folder };
}
