import type { AccountUsage } from '../../../protocol/schemas/admin.ts';
import { accountParams } from '../../../protocol/schemas/fields.ts';
import { usageResponse } from '../../../protocol/schemas/usage.ts';
import { readUsage } from '../../registry/accounts/quota.ts';
import { listOpenUploads } from '../../registry/uploads/open-uploads.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';

const freeBytesOf = ({
  quota_bytes,
  stored_bytes,
  shared_bytes,
  reserved_bytes,
}: AccountUsage): number | null =>
  quota_bytes === null ? null : Math.max(0, quota_bytes - stored_bytes - shared_bytes - reserved_bytes);

export const usageRoute: Route = route({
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
});
