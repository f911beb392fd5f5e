import { openShortBlob } from '../../client/crypto/cipher.ts';
import { deriveFolderKeys, folderHashOf } from '../../client/crypto/keys.ts';
import { hasCode } from '../../client/errors.ts';
import { cursorGuard } from '../../client/folder/listing.ts';
import type { Client } from '../../client/index.ts';
import { hexToBytes } from '../../protocol/bytes.ts';
import { PAGE_SIZES } from '../../protocol/limits.ts';
import { Failure } from '../failure.ts';

/** The first file nearly always settles it. */
const FIRST_PAGE = 50;

async function* sealedPathsIn(client: Client, label: string): AsyncGenerator<string> {
  const advance = cursorGuard();
  try {
    for (let cursor: string | undefined; ; ) {
      const page = await client.getState(folderHashOf(label), {
        cursor,
        limit: cursor ? PAGE_SIZES.state.cap : FIRST_PAGE,
      });
      yield* page.files.map((file) => file.encrypted_path).filter((sealed) => sealed !== '');
      if (page.next_cursor === null) return;
      cursor = advance(page.next_cursor);
    }
  } catch (error) {
    // The token is limited to another folder.
    if (!hasCode(error, 'forbidden')) throw error;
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

/** The folders that may hold files. One that is not registered has no label on the server, so it is guessed. */
export async function labelsToCheck(client: Client, named: string): Promise<string[]> {
  const { folders } = await client.listFolders();
  const filled = folders.filter((folder) => folder.file_count > 0).map((folder) => folder.label);
  return [...new Set([named, 'default', ...filled])];
}

export async function assertNothingEncrypted(client: Client, labels: readonly string[]): Promise<void> {
  const refusal = (where: string): Failure =>
    new Failure(
      `this account already has encrypted files${where}, which a new recovery phrase cannot open; run \`hcfs-edge init --restore\` with their phrase, or pass --force to make a new one all the same`,
      'account_in_use',
    );
  for (const label of labels) {
    if (!(await sealedPathsIn(client, label).next()).done) throw refusal(` in folder "${label}"`);
  }
  // A search also reaches the folders whose labels are not known.
  if ((await client.searchFiles()).files.some((file) => file.encrypted)) throw refusal('');
}

/** One file that opens is enough: an account may hold folders of several phrases. */
export async function assertPhraseFits(
  client: Client,
  labels: readonly string[],
  phrase: string,
): Promise<void> {
  let closed: string | undefined;
  for (const label of labels) {
    const { secret } = await deriveFolderKeys(phrase, label);
    for await (const sealed of sealedPathsIn(client, label)) {
      if (opens(secret, sealed)) return;
      closed ??= label;
    }
  }
  if (closed === undefined) return;
  throw new Failure(
    `this recovery phrase opens none of the account's files, such as those in folder "${closed}"; give the phrase that they were stored with, or pass --force to use this one all the same`,
    'wrong_phrase',
  );
}
