import { folderEntriesResponse, registerPathsResponse } from '../../protocol/schemas/entries.ts';
import { statusResponse } from '../../protocol/schemas/envelope.ts';
import { listFoldersResponse, unregisterFolderResponse } from '../../protocol/schemas/folders.ts';
import type { Connection } from '../http/connection.ts';
import { request } from '../http/request.ts';

type Reach = { includeUnregistered?: boolean };

// The schemas give these calls their return types.
export function folderRoutes(connection: Connection, account: string) {
  const body = (folder: string, fields: object = {}): object => ({
    ss58_address: account,
    folder_hash: folder,
    ...fields,
  });
  return {
    registerFolder: (folder: string, label: string, deviceName?: string) =>
      request(connection, statusResponse('registered'), {
        method: 'POST',
        path: ['register_folder'],
        json: body(folder, { label, device_name: deviceName }),
      }),
    listFolders: ({ includeUnregistered }: Reach = {}) =>
      request(connection, listFoldersResponse, {
        path: ['list_folders', account],
        query: { include_unregistered: includeUnregistered ? 'true' : undefined },
      }),
    unregisterFolder: (folder: string, { includeUnregistered }: Reach = {}) =>
      request(connection, unregisterFolderResponse, {
        method: 'DELETE',
        path: ['unregister_folder'],
        json: body(folder, { include_unregistered: includeUnregistered }),
        // Another device may have registered and filled the folder again in between.
        repeatable: false,
      }),
    registerRelativePaths: (folder: string, entries: { path_hash: string; relative_path: string }[]) =>
      request(connection, registerPathsResponse, {
        method: 'POST',
        path: ['register_relative_paths', account, folder],
        json: { entries },
      }),
    registerFolderEntries: (folder: string, paths: string[]) =>
      request(connection, statusResponse('registered'), {
        method: 'POST',
        path: ['register_folder_entries'],
        json: body(folder, { relative_paths: paths }),
      }),
    unregisterFolderEntries: (folder: string, paths: string[]) =>
      request(connection, statusResponse('unregistered'), {
        method: 'POST',
        path: ['unregister_folder_entries'],
        json: body(folder, { relative_paths: paths }),
      }),
    listFolderEntries: (folder: string) =>
      request(connection, folderEntriesResponse, {
        path: ['list_folder_entries', account, folder],
        flat: true,
      }),
  };
}
