import { changesResponse, historyResponse } from '../../protocol/schemas/changes.ts';
import {
  browseResponse,
  directoryResponse,
  findFilesResponse,
  type SortKey,
  type SortOrder,
  searchResponse,
  stateResponse,
} from '../../protocol/schemas/listings.ts';
import {
  fileTypeSummaryResponse,
  sourceSummaryResponse,
  userSummaryResponse,
} from '../../protocol/schemas/summaries.ts';
import { usageResponse } from '../../protocol/schemas/usage.ts';
import type { Connection } from '../http/connection.ts';
import { callsOn } from '../http/request.ts';

type Page = { offset?: number; limit?: number };
type Filter = Page & { file_type?: string; uploaded_by?: string; sort_by?: SortKey; sort_order?: SortOrder };
type Search = Filter & {
  q?: string;
  folder_hash?: string;
  file_id?: string;
  size_min?: number;
  size_max?: number;
  date_from?: number;
  date_to?: number;
};

type DirectoryQuery = { path?: string; recursive?: boolean; cursor?: string; limit?: number };

export function listingRoutes(connection: Connection, account: string) {
  const { get } = callsOn(connection);
  return {
    /** Gives one page of all the files of a folder. */
    getState: (folder: string, query: Page & { cursor?: string } = {}) =>
      get(stateResponse, ['get_state', account, folder], query),
    /** Gives the subdirectories of a directory and one page of its files, filtered and sorted. */
    browse: (folder: string, query: Filter & { path?: string } = {}) =>
      get(browseResponse, ['browse', account, folder], query),
    /** Gives the files that have these path hashes. */
    findFiles: (folder: string, pathHashes: readonly string[]) =>
      get(findFilesResponse, ['find_files', account, folder], { path_hashes: pathHashes.join(',') }),
    /** Gives one page of a directory, or with `recursive` of everything below it. */
    listDirectory: (folder: string, { recursive, ...query }: DirectoryQuery = {}) =>
      get(directoryResponse, ['list_directory', account, folder], {
        ...query,
        recursive: recursive ? 'true' : undefined,
      }),
    /** Gives one page of the account's files that match. */
    searchFiles: (query: Search = {}) => get(searchResponse, ['search_files', account], query),
    /** Gives the changes after `cursor`, waiting up to `wait` seconds for one. Throws `cursor_expired`. */
    changes: (folder: string, query: { cursor: string; limit?: number; wait?: number }) =>
      get(changesResponse, ['changes', account, folder], query, { holdMs: (query.wait ?? 0) * 1000 }),
    /** Gives one page of the changes to a file. */
    fileHistory: (folder: string, fileId: string, query: Page = {}) =>
      get(historyResponse, ['file_history', account, folder, fileId], query),
    /** Gives the quota, what fills it, and the unfinished uploads. It needs the capability `account_usage`. */
    accountUsage: () => get(usageResponse, ['account_usage', account]),
    /** Gives the account's totals. */
    userSummary: () => get(userSummaryResponse, ['get_user_summary', account]),
    /** Gives the account's totals by file type. */
    fileTypeSummary: () => get(fileTypeSummaryResponse, ['get_file_type_summary', account]),
    /** Gives the account's totals by the source of the upload. */
    sourceSummary: () => get(sourceSummaryResponse, ['get_source_summary', account]),
  };
}
