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
  /** What opens a folder, or the account's links. */
  connection: ClientOptions & Secrets;
  client: Client;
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

export async function sessionFor(identity: Whoami, token: string, typedPhrase: string): Promise<Session> {
  const phrase = parseRecoveryPhrase(typedPhrase);
  const options = { server, token, account: identity.ss58_address };
  const client = createClient(options);
  const { folders } = await client.listFolders();
  const isReachable = (label: string): boolean => [null, folderHashOf(label)].includes(identity.folder_hash);
  const labels = (await labelsToCheck(client)).filter(isReachable);
  // An account without any encrypted file takes every phrase.
  if ((await folderAgainstPhrase(client, labels, phrase)) !== undefined)
    throw new HcfsError(
      'invalid_phrase',
      'this is the wrong recovery phrase: the files of this account were encrypted with another',
    );
  return { connection: { ...options, phrase }, client, identity, folders };
}
