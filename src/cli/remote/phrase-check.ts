import type { Client } from '../../client/index.ts';
import { folderAgainstPhrase, folderHashOf, holdsEncryptedFiles } from '../../client/internal.ts';
import { NO_FOLDER } from '../../protocol/schemas/fields.ts';
import { Failure } from '../base/failure.ts';

export async function assertNothingEncrypted(client: Client, labels: readonly string[]): Promise<void> {
  const refusal = (where: string): Failure =>
    new Failure(
      `this account already has encrypted files${where}, which a new recovery phrase cannot open; run \`hcfs-edge init --restore\` with their phrase, or pass --force to make a new one all the same`,
      'account_in_use',
    );
  for (const label of labels) {
    if (await holdsEncryptedFiles(client, folderHashOf(label))) throw refusal(` in folder "${label}"`);
  }
  const { unregistered } = await client.listFolders({ includeUnregistered: true });
  for (const { folder_hash } of unregistered ?? []) {
    if (folder_hash !== NO_FOLDER && (await holdsEncryptedFiles(client, folder_hash))) throw refusal('');
  }
  // Where the server does not list the folders whose labels are not known, a search reaches their files.
  if (!unregistered && (await client.searchFiles()).files.some((file) => file.encrypted)) throw refusal('');
}

export async function assertPhraseFits(
  client: Client,
  labels: readonly string[],
  phrase: string,
): Promise<void> {
  const closed = await folderAgainstPhrase(client, labels, phrase);
  if (closed === undefined) return;
  throw new Failure(
    `this recovery phrase opens none of the account's files, such as those in folder "${closed}" or in its trash; give the phrase that they were stored with, or pass --force to use this one all the same`,
    'wrong_phrase',
  );
}
