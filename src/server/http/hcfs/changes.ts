import * as schemas from '../../../protocol/schemas/changes.ts';
import { fileParams, folderParams } from '../../../protocol/schemas/fields.ts';
import { followChanges } from '../../registry/listings/changes.ts';
import { fileHistory } from '../../registry/listings/history.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { wireChange, wirePage } from './wire.ts';

export const changeRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/changes/{ss58_address}/{folder_hash}',
    summary: "Follow a folder's changes in commit order",
    guard: tokenThatMay('read'),
    params: folderParams,
    query: schemas.changesQuery,
    reply: success(schemas.changesResponse),
    errors: ['cursor_expired'],
    async handle({ caller, params, query }) {
      const page = await followChanges(caller.folder(params), query);
      return { ...page, changes: page.changes.map(wireChange) };
    },
  }),
  route({
    method: 'GET',
    path: '/file_history/{ss58_address}/{folder_hash}/{file_id}',
    summary: "List one file's changes, newest first, across its renames",
    guard: tokenThatMay('read'),
    params: fileParams,
    query: schemas.historyQuery,
    reply: success(schemas.historyResponse),
    errors: ['not_found'],
    async handle({ caller, params, query }) {
      const page = await fileHistory(caller.folder(params), params.file_id, query);
      return { changes: page.items.map(wireChange), ...wirePage(page) };
    },
  }),
];
