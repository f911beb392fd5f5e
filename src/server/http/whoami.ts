import { whoamiResponse } from '../../protocol/schemas/admin.ts';
import { retentionDaysOf } from '../env.ts';
import { tokenThatMay } from './auth/guards.ts';
import { success } from './replies.ts';
import { type Route, route } from './route.ts';

export const whoamiRoute: Route = route({
  method: 'GET',
  path: '/whoami',
  summary: "Tell a token's account, actor and rights",
  guard: tokenThatMay('read'),
  reply: success(whoamiResponse),
  // Parsing removes the other fields of the token's row.
  handle: async ({ caller, env }) =>
    whoamiResponse.parse({ ...caller.identity, retention_days: retentionDaysOf(env) }),
});
