import { toByteArray } from '../../protocol/bytes.ts';
import {
  momentResponse,
  pastPage,
  purgeResponse,
  type RestoreEntry,
  restoreResponse,
  type SeenFile,
} from '../../protocol/schemas/past.ts';
import type { Connection } from '../http/connection.ts';
import { request, send, withRetries } from '../http/request.ts';

type Page = { cursor?: string; limit?: number };

export function pastRoutes(connection: Connection, account: string) {
  return {
    changedSince: (folder: string, query: Page & { at_ms?: number; version?: number }) =>
      request(connection, momentResponse, { path: ['changed_since', account, folder], query }),
    trash: (folder: string, query: Page = {}) =>
      request(connection, pastPage, { path: ['trash', account, folder], query }),
    fileVersions: (folder: string, id: string, query: Page = {}) =>
      request(connection, pastPage, { path: ['file_versions', account, folder, id], query }),
    history: (folder: string, { pathHashes, ...page }: Page & { pathHashes?: readonly string[] } = {}) =>
      request(connection, pastPage, {
        path: ['history', account, folder],
        query: { ...page, path_hashes: pathHashes?.join(',') },
      }),
    /** As `download`. */
    downloadVersion: (folder: string, version: number, range?: string): Promise<Response> =>
      withRetries(connection, true, () =>
        send(connection, {
          path: ['download_version', account, folder, version],
          headers: range ? { Range: range } : {},
        }),
      ),
    restoreFiles: (
      folder: string,
      batch: { entries: RestoreEntry[]; signature: string; signing_key: string },
    ) =>
      request(connection, restoreResponse, {
        method: 'POST',
        path: ['restore_files'],
        json: {
          ss58_address: account,
          folder_hash: folder,
          entries: batch.entries,
          signature: toByteArray(batch.signature),
          signing_key: toByteArray(batch.signing_key),
        },
      }),
    purgeFiles: (folder: string, entries: SeenFile[]) =>
      request(connection, purgeResponse, {
        method: 'POST',
        path: ['purge_files'],
        json: { ss58_address: account, folder_hash: folder, entries },
      }),
  };
}
