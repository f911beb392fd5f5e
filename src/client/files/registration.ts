import type { FolderInfo } from '../../protocol/schemas/folders.ts';
import { ignoring } from '../base/errors.ts';
import { type FolderRef, settleWrite } from './context.ts';

export async function folderInfo({ client, hash }: FolderRef): Promise<FolderInfo | undefined> {
  return (await client.listFolders()).folders.find((folder) => folder.folder_hash === hash);
}

/** False if the server says that it was registered already. */
export async function registerFolder(ref: FolderRef, deviceName?: string): Promise<boolean> {
  const isNew = await settleWrite(
    ref,
    (client) => client.registerFolder(ref.hash, ref.label, deviceName).then(() => true),
    async () => ((await folderInfo(ref)) ? true : undefined),
  ).catch(ignoring('conflict'));
  return isNew ?? false;
}

/** The number of files deleted, or null if the answer that held it was lost. */
export function unregisterFolder(ref: FolderRef, includeUnregistered = false): Promise<number | null> {
  async function isThere(): Promise<boolean> {
    const { folders, unregistered = [] } = await ref.client.listFolders({ includeUnregistered });
    return [...folders, ...unregistered].some((folder) => folder.folder_hash === ref.hash);
  }
  return settleWrite<number | null>(
    ref,
    async (client) => (await client.unregisterFolder(ref.hash, { includeUnregistered })).files_deleted,
    async () => ((await isThere()) ? undefined : null),
  );
}

/**
 * Gives a function that tells whether the folder has been removed since this call. A later upload starts the folder
 * anew under the same hash, so only its change log can tell: the new one refuses a cursor of the old.
 */
export async function watchForRemoval({ client, hash }: FolderRef): Promise<() => Promise<boolean>> {
  let cursor = (await client.getState(hash, { limit: 1 })).changes_cursor;
  return async () => {
    const page = await client.changes(hash, { cursor, limit: 1 }).catch(ignoring('cursor_expired'));
    // The cursor of a folder that does not exist yet fits any folder, so the newer one is kept.
    if (page) cursor = page.next_cursor;
    return !page;
  };
}
