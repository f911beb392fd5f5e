import type * as z from 'zod';
import { BATCH_LIMITS } from '../../../protocol/limits.ts';
import { folderParams } from '../../../protocol/schemas/fields.ts';
import * as schemas from '../../../protocol/schemas/past.ts';
import { restoreText } from '../../../protocol/signed-texts.ts';
import type { FileState } from '../../registry/core/states.ts';
import { purgeFiles } from '../../registry/past/forget.ts';
import { listSince } from '../../registry/past/moment.ts';
import {
  findVersion,
  listHistory,
  listTrash,
  listVersions,
  type PastPage,
} from '../../registry/past/past-rows.ts';
import { restoreFiles } from '../../registry/past/restore.ts';
import { openDownload } from '../../transfer/download.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { checkSignature } from '../auth/signature.ts';
import { jsonBatch } from '../bodies/json.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { etagOf, requestedRead } from './conditions.ts';
import { blob } from './download.ts';
import { wirePastChange } from './wire.ts';

const answerOf = ({ changes, next_cursor }: PastPage): z.input<typeof schemas.pastPage> => ({
  changes: changes.map(wirePastChange),
  next_cursor,
});

const ofFolder = { method: 'GET', guard: tokenThatMay('read'), params: folderParams } as const;

export const pastRoutes: Route[] = [
  route({
    ...ofFolder,
    path: '/changed_since/{ss58_address}/{folder_hash}',
    summary: 'List the files that have changed since a moment, as they were then and as they are',
    query: schemas.momentQuery,
    reply: success(schemas.momentResponse),
    errors: ['not_found', 'not_kept'],
    async handle({ caller, params, query }) {
      const page = await listSince(caller.folder(params), query);
      return { ...answerOf(page), folder_created_at: page.folder_created_at };
    },
  }),
  route({
    ...ofFolder,
    path: '/trash/{ss58_address}/{folder_hash}',
    summary: 'List the deleted files',
    query: schemas.trashQuery,
    reply: success(schemas.pastPage),
    handle: async ({ caller, params, query }) => answerOf(await listTrash(caller.folder(params), query)),
  }),
  route({
    ...ofFolder,
    path: '/file_versions/{ss58_address}/{folder_hash}/{id}',
    summary: 'List the changes of a file, even a deleted one, each with the state before it',
    params: schemas.versionsParams,
    query: schemas.versionsQuery,
    reply: success(schemas.pastPage),
    errors: ['not_found'],
    handle: async ({ caller, params, query }) =>
      answerOf(await listVersions(caller.folder(params), params.id, query)),
  }),
  route({
    ...ofFolder,
    path: '/history/{ss58_address}/{folder_hash}',
    summary: 'List the changes of a folder, or of the files that are or were at given paths, newest first',
    query: schemas.historyQuery,
    reply: success(schemas.pastPage),
    handle: async ({ caller, params, query }) => answerOf(await listHistory(caller.folder(params), query)),
  }),
  route({
    ...ofFolder,
    path: '/download_version/{ss58_address}/{folder_hash}/{version}',
    summary: "Stream a kept version's blob, or a range of it",
    params: schemas.versionParams,
    reply: blob,
    errors: ['not_found', 'not_kept', 'range_not_satisfiable', 'storage_inconsistency'],
    async handle({ caller, params, stores, request }) {
      const folder = caller.folder(params);
      const find = (): Promise<FileState> => findVersion(folder, params.version);
      const download = await openDownload(stores, find, (file) => requestedRead(request, file, etagOf(file)));
      return { folder, ...download };
    },
  }),
  route({
    method: 'POST',
    path: '/restore_files',
    summary: 'Restore a signed batch of files to earlier states, all or none',
    guard: tokenThatMay('write'),
    grows: true,
    body: jsonBatch(schemas.restoreRequest, 'entries', BATCH_LIMITS.restore),
    reply: success(schemas.restoreResponse),
    errors: ['not_kept', 'quota_exceeded'],
    async handle({ caller, body, stores }) {
      const folder = caller.folder(body);
      await checkSignature(body, restoreText(body.folder_hash, body.entries), 'these entries, in this order');
      const answer = await restoreFiles(folder, body.entries);
      // The content that a restore replaces becomes a version, which may exceed a limit on what is kept.
      if (answer.restored.length > 0) stores.startCleanup();
      return answer;
    },
  }),
  route({
    method: 'POST',
    path: '/purge_files',
    summary: 'Permanently remove deleted files, and the versions of existing files',
    guard: tokenThatMay('purge'),
    body: jsonBatch(schemas.purgeRequest, 'entries', BATCH_LIMITS.purge),
    reply: success(schemas.purgeResponse),
    async handle({ caller, body, stores }) {
      const answer = await purgeFiles(caller.folder(body), body.entries);
      if (answer.purged_contents > 0) stores.startCleanup();
      return answer;
    },
  }),
];
