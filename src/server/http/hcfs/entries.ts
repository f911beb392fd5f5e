import type * as z from 'zod';
import { BATCH_LIMITS } from '../../../protocol/limits.ts';
import { pathProblem } from '../../../protocol/paths.ts';
import * as schemas from '../../../protocol/schemas/entries.ts';
import { statusResponse } from '../../../protocol/schemas/envelope.ts';
import { folderParams } from '../../../protocol/schemas/fields.ts';
import {
  forgetDirectories,
  listRecordedDirectories,
  recordDirectories,
} from '../../registry/edits/directory-records.ts';
import { fillPaths } from '../../registry/edits/fill-paths.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { jsonBatch } from '../bodies/json.ts';
import { flat, success } from '../replies.ts';
import { type Route, route } from '../route.ts';

const recordsBody = jsonBatch(schemas.folderEntriesRequest, 'relative_paths', BATCH_LIMITS.paths);

export const entryRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/register_relative_paths/{ss58_address}/{folder_hash}',
    summary: 'Give a path to files that were uploaded without one',
    grows: true,
    guard: tokenThatMay('write'),
    params: folderParams,
    body: jsonBatch(schemas.registerPathsRequest, 'entries', BATCH_LIMITS.paths),
    reply: success(schemas.registerPathsResponse),
    async handle({ caller, params, body }) {
      const entries = body.entries.map((entry) => ({
        ...entry,
        relative_path: entry.relative_path.normalize('NFC'),
      }));
      const valid = entries.filter((entry) => !pathProblem(entry.relative_path));
      const results = await fillPaths(caller.folder(params), valid);
      const answer: z.input<typeof schemas.registerPathsResponse> = { updated: 0, skipped: 0, errors: [] };
      for (const entry of entries) {
        const result = results.get(entry) ?? 'invalid_path';
        if (result === 'updated' || result === 'skipped') answer[result]++;
        else answer.errors.push({ path_hash: entry.path_hash, reason: result });
      }
      return answer;
    },
  }),
  route({
    method: 'POST',
    path: '/register_folder_entries',
    summary: 'Record directories, so that they exist while empty',
    grows: true,
    guard: tokenThatMay('write'),
    body: recordsBody,
    reply: success(statusResponse('registered')),
    errors: ['invalid_path'],
    async handle({ caller, body }) {
      await recordDirectories(caller.folder(body), body.relative_paths);
      return { status: 'registered' as const };
    },
  }),
  route({
    method: 'POST',
    path: '/unregister_folder_entries',
    summary: 'Remove records of directories, and no file',
    guard: tokenThatMay('write'),
    body: recordsBody,
    reply: success(statusResponse('unregistered')),
    errors: ['invalid_path'],
    async handle({ caller, body }) {
      await forgetDirectories(caller.folder(body), body.relative_paths);
      return { status: 'unregistered' as const };
    },
  }),
  route({
    method: 'GET',
    path: '/list_folder_entries/{ss58_address}/{folder_hash}',
    summary: 'List the recorded directories',
    guard: tokenThatMay('read'),
    params: folderParams,
    reply: flat(schemas.folderEntriesResponse),
    handle: async ({ caller, params }) => ({
      relative_paths: await listRecordedDirectories(caller.folder(params)),
    }),
  }),
];
