import { hexToBytes } from '../../protocol/bytes.ts';
import { PAGE_SIZES } from '../../protocol/limits.ts';
import { ignoring, unlessNotFound } from '../base/errors.ts';
import { pagesOf } from '../base/pages.ts';
import { openShortBlob } from '../crypto/cipher.ts';
import { deriveFolderKeys, folderHashOf } from '../crypto/keys.ts';
import type { FolderContext } from '../files/context.ts';
import type { Client } from '../routes/client.ts';

// The server keeps nothing of a recovery phrase, so only the sealed paths of files can tell whether one is right.
// Deleted files count too, for as long as they can be restored. One file that opens is enough, because an account
// or a folder may hold files of several phrases.

/** The first page is short, because the first file nearly always gives the answer. */
const pageAt = (cursor?: string) => ({ cursor, limit: cursor ? PAGE_SIZES.state.cap : 20 });

/** Those of the files, then those of the trash. A plain file has no sealed path, and says nothing about a phrase. */
async function* sealedPathsIn(client: Client, folderHash: string): AsyncGenerator<string> {
  for await (const { files } of pagesOf((cursor) => client.getState(folderHash, pageAt(cursor)))) {
    for (const file of files) if (file.encrypted_path) yield file.encrypted_path;
  }
  // A server without the `past` capability has no such route.
  const readTrash = async (cursor?: string) =>
    (await unlessNotFound(client.trash(folderHash, pageAt(cursor)))) ?? { changes: [], next_cursor: null };
  for await (const { changes } of pagesOf(readTrash)) {
    for (const { before, kept } of changes) if (kept && before?.encrypted_path) yield before.encrypted_path;
  }
}

function opens(secret: Uint8Array, sealed: string): boolean {
  try {
    openShortBlob(secret, hexToBytes(sealed));
    return true;
  } catch {
    return false;
  }
}

/** Whether the key opens any file of the folder. Undefined if it has no encrypted file. */
async function keyFits(client: Client, folderHash: string, secret: Uint8Array): Promise<boolean | undefined> {
  let fits: boolean | undefined;
  for await (const sealed of sealedPathsIn(client, folderHash)) {
    fits = opens(secret, sealed);
    if (fits) break;
  }
  return fits;
}

/** Whether the folder holds files of another recovery phrase, and none that this one opens. */
export const holdsAnotherPhrase = async ({ client, hash, keys }: FolderContext): Promise<boolean> =>
  (await keyFits(client, hash, keys.secret)) === false;

/** A token that is limited to one folder learns nothing from the others. */
const unlessForbidden = ignoring('forbidden');

export async function holdsEncryptedFiles(client: Client, folderHash: string): Promise<boolean> {
  const first = await sealedPathsIn(client, folderHash).next().catch(unlessForbidden);
  return first?.done === false;
}

/** The folders that may hold files. One that is not registered has no label on the server, so it is guessed. */
export async function labelsToCheck(client: Client, named = 'default'): Promise<string[]> {
  const { folders } = await client.listFolders();
  const filled = folders.filter((folder) => folder.file_count + folder.kept_bytes > 0);
  return [...new Set([named, 'default', ...filled.map((folder) => folder.label)])];
}

/** If the phrase opens no file in any of these folders, gives the first that has encrypted files. */
export async function folderAgainstPhrase(
  client: Client,
  labels: readonly string[],
  phrase: string,
): Promise<string | undefined> {
  let closed: string | undefined;
  for (const label of labels) {
    const { secret } = await deriveFolderKeys(phrase, label);
    const fits = await keyFits(client, folderHashOf(label), secret).catch(unlessForbidden);
    if (fits) return undefined;
    if (fits === false) closed ??= label;
  }
  return closed;
}
