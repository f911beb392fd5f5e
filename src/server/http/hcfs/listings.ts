import { accountParams, folderParams } from '../../../protocol/schemas/fields.ts';
import * as schemas from '../../../protocol/schemas/listings.ts';
import { browse } from '../../registry/listings/browse.ts';
import { listDirectory } from '../../registry/listings/directory.ts';
import { findFiles } from '../../registry/listings/find.ts';
import { searchFiles } from '../../registry/listings/search.ts';
import { listState } from '../../registry/listings/state.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { wireFile, wirePage } from './wire.ts';

const ofFolder = { method: 'GET', guard: tokenThatMay('read'), params: folderParams } as const;

export const listingRoutes: Route[] = [
  route({
    ...ofFolder,
    path: '/get_state/{ss58_address}/{folder_hash}',
    summary: "List a folder's files in order of creation",
    query: schemas.stateQuery,
    reply: success(schemas.stateResponse),
    async handle({ caller, params, query }) {
      const page = await listState(caller.folder(params), query);
      const { next_cursor, changes_cursor } = page;
      return { ...params, files: page.items.map(wireFile), ...wirePage(page), next_cursor, changes_cursor };
    },
  }),
  route({
    ...ofFolder,
    path: '/browse/{ss58_address}/{folder_hash}',
    summary: 'List one directory: subfolders with their totals, then files',
    query: schemas.browseQuery,
    reply: success(schemas.browseResponse),
    errors: ['invalid_path', 'invalid_file_type'],
    async handle({ caller, params, query }) {
      const { folders, ...page } = await browse(caller.folder(params), query);
      return { ...params, path: query.path, folders, files: page.items.map(wireFile), ...wirePage(page) };
    },
  }),
  route({
    method: 'GET',
    path: '/search_files/{ss58_address}',
    summary: "Search an account's files",
    guard: tokenThatMay('read'),
    params: accountParams,
    query: schemas.searchQuery,
    reply: success(schemas.searchResponse),
    errors: ['q_too_long', 'invalid_file_type'],
    async handle({ caller, params, query }) {
      const page = await searchFiles(caller.account({ ...params, folder_hash: query.folder_hash }), query);
      const files = page.items.map((file) => ({
        ...wireFile(file),
        folder_hash: file.folder_hash,
        folder_label: file.folder_label,
      }));
      return { ...params, files, ...wirePage(page) };
    },
  }),
  route({
    ...ofFolder,
    path: '/find_files/{ss58_address}/{folder_hash}',
    summary: 'Look up files by path hash, leaving out those that do not exist',
    query: schemas.findFilesQuery,
    reply: success(schemas.findFilesResponse),
    handle: async ({ caller, params, query }) => ({
      files: (await findFiles(caller.folder(params), query.path_hashes)).map(wireFile),
    }),
  }),
  route({
    ...ofFolder,
    path: '/list_directory/{ss58_address}/{folder_hash}',
    summary: 'List one directory, or all beneath it, for a client that checks the sealed paths',
    query: schemas.directoryQuery,
    reply: success(schemas.directoryResponse),
    errors: ['invalid_path'],
    async handle({ caller, params, query }) {
      const page = await listDirectory(caller.folder(params), query);
      const folders = page.folders?.map((folder) => ({
        ...folder,
        sample: folder.sample && wireFile(folder.sample),
      }));
      return { ...page, files: page.files.map(wireFile), folders: folders ?? null };
    },
  }),
];
