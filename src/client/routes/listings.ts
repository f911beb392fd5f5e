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
import type { Connection } from '../http/connection.ts';
import { request } from '../http/request.ts';

type Page = { offset?: number; limit?: number };
type Filter = Page & { file_type?: string; uploaded_by?: string; sort_by?: SortKey; sort_order?: SortOrder };
export type Search = Filter & {
  q?: string;
  folder_hash?: string;
  file_id?: string;
  size_min?: number;
  size_max?: number;
  date_from?: number;
  date_to?: number;
};

export function listingRoutes(connection: Connection, account: string) {
  return {
    getState: (folder: string, query: Page & { cursor?: string } = {}) =>
      request(connection, stateResponse, { path: ['get_state', account, folder], query }),
    browse: (folder: string, query: Filter & { path?: string } = {}) =>
      request(connection, browseResponse, { path: ['browse', account, folder], query }),
    findFiles: (folder: string, pathHashes: readonly string[]) =>
      request(connection, findFilesResponse, {
        path: ['find_files', account, folder],
        query: { path_hashes: pathHashes.join(',') },
      }),
    listDirectory: (
      folder: string,
      { recursive, ...query }: { path?: string; recursive?: boolean; cursor?: string; limit?: number } = {},
    ) =>
      request(connection, directoryResponse, {
        path: ['list_directory', account, folder],
        query: { ...query, recursive: recursive ? 'true' : undefined },
      }),
    searchFiles: (query: Search = {}) =>
      request(connection, searchResponse, { path: ['search_files', account], query }),
    changes: (folder: string, query: { cursor: string; limit?: number; wait?: number }) =>
      request(connection, changesResponse, {
        path: ['changes', account, folder],
        query,
        holdMs: (query.wait ?? 0) * 1000,
      }),
    fileHistory: (folder: string, fileId: string, query: Page = {}) =>
      request(connection, historyResponse, { path: ['file_history', account, folder, fileId], query }),
    userSummary: () => request(connection, userSummaryResponse, { path: ['get_user_summary', account] }),
    fileTypeSummary: () =>
      request(connection, fileTypeSummaryResponse, { path: ['get_file_type_summary', account] }),
    sourceSummary: () =>
      request(connection, sourceSummaryResponse, { path: ['get_source_summary', account] }),
  };
}
