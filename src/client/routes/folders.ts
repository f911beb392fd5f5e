import { folderEntriesResponse, registerPathsResponse } from '../../protocol/schemas/entries.ts';
import { statusResponse } from '../../protocol/schemas/envelope.ts';
import { listFoldersResponse, unregisterFolderResponse } from '../../protocol/schemas/folders.ts';
import type { Connection } from '../http/connection.ts';
import { callsOn } from '../http/request.ts';
import { inFolder } from '../http/wire.ts';

type Reach = { includeUnregistered?: boolean };

const registered = statusResponse('registered');
const unregistered = statusResponse('unregistered');

export function folderRoutes(connection: Connection, account: string) {
  const { get, post, remove } = callsOn(connection);
  const body = (folder: string, fields: object): object => ({ ...inFolder(account, folder), ...fields });
  return {
    /** Registers a folder under a label. Throws `conflict` or `too_many_folders`. */
    registerFolder: (folder: string, label: string, deviceName?: string) =>
      post(registered, ['register_folder'], body(folder, { label, device_name: deviceName })),
    /** Lists the folders that the token reaches, with their totals. */
    listFolders: ({ includeUnregistered }: Reach = {}) =>
      get(listFoldersResponse, ['list_folders', account], {
        include_unregistered: includeUnregistered ? 'true' : undefined,
      }),
    /** Deletes a folder with all its files, permanently. Throws `not_found`. */
    unregisterFolder(folder: string, { includeUnregistered }: Reach = {}) {
      const json = body(folder, { include_unregistered: includeUnregistered });
      // Another device may have registered and filled the folder again in between.
      return remove(unregisterFolderResponse, ['unregister_folder'], json, { repeatable: false });
    },
    /** Gives a path to files that were uploaded without one. */
    registerRelativePaths: (folder: string, entries: { path_hash: string; relative_path: string }[]) =>
      post(registerPathsResponse, ['register_relative_paths', account, folder], { entries }),
    /** Records directories, so that they exist even when they are empty. */
    registerFolderEntries: (folder: string, paths: string[]) =>
      post(registered, ['register_folder_entries'], body(folder, { relative_paths: paths })),
    /** Removes the records of directories. Their files stay. */
    unregisterFolderEntries: (folder: string, paths: string[]) =>
      post(unregistered, ['unregister_folder_entries'], body(folder, { relative_paths: paths })),
    /** Lists the recorded directories. */
    listFolderEntries: (folder: string) =>
      get(folderEntriesResponse, ['list_folder_entries', account, folder], {}, { flat: true }),
  };
}
