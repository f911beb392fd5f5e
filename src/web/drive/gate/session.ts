import { type Client, type ClientOptions, createClient } from '../../../client/client.ts';
import { folderHashOf } from '../../../client/crypto/keys.ts';
import { parseRecoveryPhrase } from '../../../client/crypto/phrase.ts';
import { HcfsError, unlessNotFound } from '../../../client/errors.ts';
import { whoami } from '../../../client/whoami.ts';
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

const SAMPLE_FILES = 25;

export async function cursorOf({ client }: Session, label: string): Promise<string> {
  return (await client.getState(folderHashOf(label), { limit: 1 })).changes_cursor;
}

export async function hasHiddenNames({ client }: Session, label: string): Promise<boolean> {
  const page = await unlessNotFound(client.listDirectory(folderHashOf(label), { recursive: true, limit: 1 }));
  return page?.has_hidden_names ?? false;
}

/** The server keeps nothing of a phrase, so only files can tell. An account without any takes every phrase. */
async function checkPhrase(session: Session): Promise<void> {
  const { client, connection, phrase, folders } = session;
  // The first screen does without most of the library.
  const { openFolder } = await import('../../../client/folder/folder.ts');
  let isRefused = false;
  for (const { label } of folders.filter((folder) => folder.file_count > 0)) {
    const folder = await openFolder({ ...connection, phrase, label });
    const [isOfAnother, { files }] = await Promise.all([
      folder.isOfAnotherPhrase(),
      client.getState(folder.hash, { limit: SAMPLE_FILES }),
    ]);
    // Plain files speak for no phrase.
    if (!isOfAnother && files.some((file) => file.encrypted && file.encrypted_path !== '')) return;
    isRefused ||= isOfAnother;
  }
  if (!isRefused) return;
  throw new HcfsError(
    'invalid_phrase',
    'this is the wrong recovery phrase: the files of this account were encrypted with another',
  );
}

/** Throws `invalid_phrase` for any fault of the phrase, and `unauthorized` for any of the token. */
export async function openSession(typed: Secrets): Promise<Session> {
  const token = typed.token.trim();
  if (!/^[ -~]+$/.test(token))
    throw new HcfsError('unauthorized', 'the token has a character that no token has');
  // Someone is waiting, and can press the button again.
  const identity = await whoami({ server, token, retry: { attempts: 2 } });
  if (identity.access === 'none') throw new Error('This token may not read files. Ask for one that may.');
  const phrase = parseRecoveryPhrase(typed.phrase);
  const connection = { server, token, account: identity.ss58_address };
  const client = createClient(connection);
  const session = { connection, client, phrase, identity, folders: (await client.listFolders()).folders };
  await checkPhrase(session);
  return session;
}
