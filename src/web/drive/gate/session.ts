import {
  type Client,
  type ClientOptions,
  createClient,
  HcfsError,
  parseRecoveryPhrase,
} from '../../../client/index.ts';
import {
  folderAgainstPhrase,
  folderHashOf,
  labelsToCheck,
  unlessNotFound,
} from '../../../client/internal.ts';
import type { Whoami } from '../../../protocol/schemas/admin.ts';
import type { FolderInfo } from '../../../protocol/schemas/folders.ts';
import { server } from '../../mount.tsx';

export interface Secrets {
  token: string;
  phrase: string;
}

/** It lives in memory only. */
export interface Session {
  connection: ClientOptions;
  client: Client;
  phrase: string;
  identity: Whoami;
  /** As they were at unlocking. */
  folders: FolderInfo[];
}

export async function cursorOf({ client }: Session, label: string): Promise<string> {
  return (await client.getState(folderHashOf(label), { limit: 1 })).changes_cursor;
}

export async function hasHiddenNames({ client }: Session, label: string): Promise<boolean> {
  const page = await unlessNotFound(client.listDirectory(folderHashOf(label), { recursive: true, limit: 1 }));
  return page?.has_hidden_names ?? false;
}

/** An account without any encrypted file takes every phrase. */
async function checkPhrase({ client, phrase }: Session): Promise<void> {
  if ((await folderAgainstPhrase(client, await labelsToCheck(client), phrase)) === undefined) return;
  throw new HcfsError(
    'invalid_phrase',
    'this is the wrong recovery phrase: the files of this account were encrypted with another',
  );
}

export async function sessionFor(identity: Whoami, token: string, typedPhrase: string): Promise<Session> {
  const phrase = parseRecoveryPhrase(typedPhrase);
  const connection = { server, token, account: identity.ss58_address };
  const client = createClient(connection);
  const session = { connection, client, phrase, identity, folders: (await client.listFolders()).folders };
  await checkPhrase(session);
  return session;
}
