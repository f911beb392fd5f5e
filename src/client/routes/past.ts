import {
  momentResponse,
  pastPage,
  purgeResponse,
  type RestoreEntry,
  restoreResponse,
  type SeenFile,
} from '../../protocol/schemas/past.ts';
import type { Signed } from '../crypto/keys.ts';
import type { Connection } from '../http/connection.ts';
import { callsOn } from '../http/request.ts';
import { inFolder, wireSignature } from '../http/wire.ts';

type Page = { cursor?: string; limit?: number };

export function pastRoutes(connection: Connection, account: string) {
  const { get, post, open } = callsOn(connection);
  return {
    /** Gives one page of the files that have changed since a moment, as they were then. Throws `not_kept`. */
    changedSince: (folder: string, query: Page & { at_ms?: number; version?: number }) =>
      get(momentResponse, ['changed_since', account, folder], query),
    /** Gives one page of the deleted files that are still kept. */
    trash: (folder: string, query: Page = {}) => get(pastPage, ['trash', account, folder], query),
    /** Gives one page of a file's changes, with the state that each ended. */
    fileVersions: (folder: string, id: string, query: Page = {}) =>
      get(pastPage, ['file_versions', account, folder, id], query),
    /** Gives one page of the folder's changes, or of those at some paths. */
    history: (folder: string, { pathHashes, ...page }: Page & { pathHashes?: readonly string[] } = {}) =>
      get(pastPage, ['history', account, folder], { ...page, path_hashes: pathHashes?.join(',') }),
    /** Gives a version's blob, as `download` gives a file's. */
    downloadVersion: (folder: string, version: number, range?: string) =>
      open({ path: ['download_version', account, folder, version] }, range),
    /** Puts files back into earlier states, all or none. Throws `not_kept` or `quota_exceeded`. */
    restoreFiles: (folder: string, { entries, ...signed }: Signed & { entries: RestoreEntry[] }) =>
      post(restoreResponse, ['restore_files'], {
        ...inFolder(account, folder),
        entries,
        ...wireSignature(signed),
      }),
    /** Destroys deleted files and earlier versions. The answer lists the entries that were refused. */
    purgeFiles: (folder: string, entries: SeenFile[]) =>
      post(purgeResponse, ['purge_files'], { ...inFolder(account, folder), entries }),
  };
}
