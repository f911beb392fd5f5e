import { folderParams } from '../../../protocol/schemas/fields.ts';
import * as schemas from '../../../protocol/schemas/listings.ts';
import { listDirectory } from '../../registry/listings/directory.ts';
import { findFiles } from '../../registry/listings/find.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { wireFile } from './wire.ts';

export const partialListingRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/find_files/{ss58_address}/{folder_hash}',
    summary: 'Look up files by path hash, leaving out those that do not exist',
    guard: tokenThatMay('read'),
    params: folderParams,
    query: schemas.findFilesQuery,
    reply: success(schemas.findFilesResponse),
    handle: async ({ caller, params, query }) => ({
      files: (await findFiles(caller.folder(params), query.path_hashes)).map(wireFile),
    }),
  }),
  route({
    method: 'GET',
    path: '/list_directory/{ss58_address}/{folder_hash}',
    summary: 'List one directory, or all beneath it, for a client that checks the sealed paths',
    guard: tokenThatMay('read'),
    params: folderParams,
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
