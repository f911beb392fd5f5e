import type { FolderInfo } from '../../protocol/schemas/folders.ts';
import { hasCode } from '../errors.ts';
import { type FolderPlace, settleWrite } from './context.ts';

export async function folderInfo({ client, hash }: FolderPlace): Promise<FolderInfo | undefined> {
  return (await client.listFolders()).folders.find((folder) => folder.folder_hash === hash);
}

/** False if the server says that it was registered already. */
export async function registerFolder(place: FolderPlace, deviceName?: string): Promise<boolean> {
  try {
    return await settleWrite(
      place,
      (client) => client.registerFolder(place.hash, place.label, deviceName).then(() => true),
      async () => ((await folderInfo(place)) ? true : undefined),
    );
  } catch (error) {
    if (hasCode(error, 'conflict')) return false;
    throw error;
  }
}

/** The number of files deleted, or null if the answer that held it was lost. */
export function unregisterFolder(place: FolderPlace): Promise<number | null> {
  return settleWrite<number | null>(
    place,
    async (client) => (await client.unregisterFolder(place.hash)).files_deleted,
    async () => ((await folderInfo(place)) ? undefined : null),
  );
}
