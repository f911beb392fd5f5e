import type * as z from 'zod';
import { folderParams } from '../../../protocol/schemas/fields.ts';
import * as schemas from '../../../protocol/schemas/past.ts';
import type { FileState } from '../../registry/core/states.ts';
import { listSince } from '../../registry/past/moment.ts';
import {
  findVersion,
  listHistory,
  listTrash,
  listVersions,
  type PastPage,
} from '../../registry/past/past-rows.ts';
import { openDownload } from '../../transfer/download.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { etagOf, requestedRead } from './conditions.ts';
import { blob } from './download.ts';
import { wirePastChange } from './wire.ts';

const answerOf = ({ changes, next_cursor }: PastPage): z.input<typeof schemas.pastPage> => ({
  changes: changes.map(wirePastChange),
  next_cursor,
});

export const pastRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/changed_since/{ss58_address}/{folder_hash}',
    summary: 'List the files that have changed since a moment, as they were then and as they are',
    guard: tokenThatMay('read'),
    params: folderParams,
    query: schemas.momentQuery,
    reply: success(schemas.momentResponse),
    errors: ['not_found', 'not_kept'],
    async handle({ caller, params, query }) {
      const page = await listSince(caller.folder(params), query);
      return { ...answerOf(page), folder_created_at: page.folder_created_at };
    },
  }),
  route({
    method: 'GET',
    path: '/trash/{ss58_address}/{folder_hash}',
    summary: 'List the deleted files',
    guard: tokenThatMay('read'),
    params: folderParams,
    query: schemas.trashQuery,
    reply: success(schemas.pastPage),
    handle: async ({ caller, params, query }) => answerOf(await listTrash(caller.folder(params), query)),
  }),
  route({
    method: 'GET',
    path: '/file_versions/{ss58_address}/{folder_hash}/{id}',
    summary: 'List the changes of a file, even a deleted one, each with the state before it',
    guard: tokenThatMay('read'),
    params: schemas.versionsParams,
    query: schemas.versionsQuery,
    reply: success(schemas.pastPage),
    errors: ['not_found'],
    handle: async ({ caller, params, query }) =>
      answerOf(await listVersions(caller.folder(params), params.id, query)),
  }),
  route({
    method: 'GET',
    path: '/history/{ss58_address}/{folder_hash}',
    summary: 'List the changes of a folder, or of the files that are or were at given paths, newest first',
    guard: tokenThatMay('read'),
    params: folderParams,
    query: schemas.historyQuery,
    reply: success(schemas.pastPage),
    handle: async ({ caller, params, query }) => answerOf(await listHistory(caller.folder(params), query)),
  }),
  route({
    method: 'GET',
    path: '/download_version/{ss58_address}/{folder_hash}/{version}',
    summary: "Stream a kept version's blob, or a range of it",
    guard: tokenThatMay('read'),
    params: schemas.versionParams,
    reply: blob,
    errors: ['not_found', 'not_kept', 'range_not_satisfiable', 'storage_inconsistency'],
    async handle({ caller, params, stores, request }) {
      const folder = caller.folder(params);
      const find = (): Promise<FileState> => findVersion(folder, params.version);
      return {
        folder,
        ...(await openDownload(stores, find, (file) => requestedRead(request, file, etagOf(file)))),
      };
    },
  }),
];
