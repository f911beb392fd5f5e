import { HcfsError, unlessNotFound } from '../../../client/base/errors.ts';
import { folderHashOf } from '../../../client/crypto/keys.ts';
import { parseRecoveryPhrase } from '../../../client/crypto/phrase.ts';
import { type Client, type ClientOptions, createClient } from '../../../client/routes/client.ts';
import { whoami } from '../../../client/routes/whoami.ts';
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
  // The first screen does without most of the library.
  const { folderAgainstPhrase, labelsToCheck } = await import('../../../client/past/phrase-check.ts');
  if ((await folderAgainstPhrase(client, await labelsToCheck(client), phrase)) === undefined) return;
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
