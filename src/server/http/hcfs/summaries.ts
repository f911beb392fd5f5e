import { CATEGORIES, SOURCES } from '../../../protocol/file-types.ts';
import type { AccountUsage } from '../../../protocol/schemas/admin.ts';
import { accountParams } from '../../../protocol/schemas/fields.ts';
import * as schemas from '../../../protocol/schemas/summaries.ts';
import { canUploadRequest, canUploadResponse } from '../../../protocol/schemas/uploads.ts';
import { usageResponse } from '../../../protocol/schemas/usage.ts';
import { fitsQuota, readUsage } from '../../registry/accounts/quota.ts';
import { type Summary, summarize } from '../../registry/listings/summaries.ts';
import { listOpenUploads } from '../../registry/uploads/open-uploads.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { json } from '../bodies/json.ts';
import { flat, success } from '../replies.ts';
import { type Route, route } from '../route.ts';

const sum = (rows: Summary['totals'], counter: 'file_count' | 'total_bytes'): number =>
  rows.reduce((total, row) => total + row[counter], 0);

function breakDown<Name extends string>(
  { totals }: Summary,
  by: 'category' | 'source',
  names: readonly Name[],
): schemas.Breakdown<Name> {
  const fields = names.flatMap((name) => {
    const rows = totals.filter((row) => row[by] === name);
    return [
      [name, sum(rows, 'file_count')],
      [`${name}_bytes`, sum(rows, 'total_bytes')],
    ];
  });
  return Object.fromEntries(fields);
}

function freeBytesOf({ quota_bytes, ...used }: AccountUsage): number | null {
  if (quota_bytes === null) return null;
  return Math.max(0, quota_bytes - used.stored_bytes - used.shared_bytes - used.reserved_bytes);
}

const ofAccount = {
  method: 'GET',
  guard: tokenThatMay('read'),
  params: accountParams,
  query: schemas.summaryQuery,
} as const;

export const summaryRoutes: Route[] = [
  route({
    ...ofAccount,
    path: '/get_user_summary/{ss58_address}',
    summary: "Total an account's files",
    reply: success(schemas.userSummaryResponse),
    async handle({ caller, params, query }) {
      const { totals, ...times } = await summarize(caller.account({ ...params, ...query }));
      return {
        ...params,
        total_bytes: sum(totals, 'total_bytes'),
        file_count: sum(totals, 'file_count'),
        ...times,
      };
    },
  }),
  route({
    ...ofAccount,
    path: '/get_file_type_summary/{ss58_address}',
    summary: "Total an account's files by type",
    reply: success(schemas.fileTypeSummaryResponse),
    handle: async ({ caller, params, query }) =>
      breakDown(await summarize(caller.account({ ...params, ...query })), 'category', CATEGORIES),
  }),
  route({
    ...ofAccount,
    path: '/get_source_summary/{ss58_address}',
    summary: "Total an account's files by the kind of client that sent them",
    reply: success(schemas.sourceSummaryResponse),
    handle: async ({ caller, params, query }) =>
      breakDown(await summarize(caller.account({ ...params, ...query })), 'source', SOURCES),
  }),
  route({
    method: 'POST',
    path: '/can_upload',
    summary: 'Tell whether the token may write here, and the quota has room for this size',
    guard: tokenThatMay('read'),
    body: json(canUploadRequest),
    reply: flat(canUploadResponse),
    async handle({ caller, body }) {
      const folder = caller.folder(body);
      if (!caller.may('write')) return { result: false, error: 'forbidden' };
      const result = await fitsQuota(folder, body.size_bytes);
      return { result, error: result ? null : 'quota_exceeded' };
    },
  }),
  route({
    method: 'GET',
    path: '/account_usage/{ss58_address}',
    summary: "Tell an account's quota and what fills it, and list its unfinished uploads",
    guard: tokenThatMay('read'),
    params: accountParams,
    reply: success(usageResponse),
    async handle({ caller, params }) {
      const scope = caller.account(params);
      const [usage, uploads] = await Promise.all([
        readUsage(scope.db, scope.account),
        listOpenUploads(scope, caller.shares()),
      ]);
      // A token limited to one folder gets no account totals. It could learn the free space from /can_upload anyway.
      return { usage: scope.onlyFolder === null ? usage : null, free_bytes: freeBytesOf(usage), uploads };
    },
  }),
];
