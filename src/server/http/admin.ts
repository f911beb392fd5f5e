import * as z from 'zod';
import * as schemas from '../../protocol/schemas/admin.ts';
import { statusResponse } from '../../protocol/schemas/envelope.ts';
import { accountParams } from '../../protocol/schemas/fields.ts';
import { databaseLimitOf } from '../env.ts';
import { setQuota } from '../registry/accounts/quota.ts';
import { listTokens, revokeToken, saveToken } from '../registry/accounts/tokens.ts';
import { measureBacklog } from '../registry/upkeep/backlog.ts';
import { roomIn } from '../registry/upkeep/room.ts';
import { audit } from '../transfer/audit.ts';
import { admin } from './auth/guards.ts';
import { hashSecret, newToken } from './auth/tokens.ts';
import { json } from './bodies/json.ts';
import { success } from './replies.ts';
import { type Route, route } from './route.ts';

export const adminRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/admin/tokens',
    summary: 'Create a token, which is shown this once',
    guard: admin,
    body: json(schemas.createTokenRequest),
    reply: success(schemas.createTokenResponse),
    async handle({ stores, body }) {
      const token = newToken();
      return { token, token_id: await saveToken(stores.db, await hashSecret(token), body) };
    },
  }),
  route({
    method: 'GET',
    path: '/admin/tokens',
    summary: 'List tokens, of one account or of all',
    guard: admin,
    query: schemas.listTokensQuery,
    reply: success(schemas.listTokensResponse),
    handle: async ({ stores, query }) => ({ tokens: await listTokens(stores.db, query.ss58_address) }),
  }),
  route({
    method: 'DELETE',
    path: '/admin/tokens/{token_id}',
    summary: 'Revoke a token',
    guard: admin,
    params: z.object({ token_id: z.string() }),
    reply: success(statusResponse('revoked')),
    errors: ['not_found'],
    async handle({ stores, params }) {
      await revokeToken(stores.db, params.token_id);
      return { status: 'revoked' as const };
    },
  }),
  route({
    method: 'PUT',
    path: '/admin/accounts/{ss58_address}',
    summary: "Set or lift an account's quota",
    guard: admin,
    params: accountParams,
    body: json(schemas.setQuotaRequest),
    reply: success(schemas.accountResponse),
    handle: ({ stores, params, body }) => setQuota(stores.db, params.ss58_address, body.quota_bytes),
  }),
  route({
    method: 'GET',
    path: '/admin/status',
    summary: 'Count the clean-up that is due and the open sessions, and tell the size of the database',
    guard: admin,
    reply: success(schemas.adminStatusResponse),
    handle: async ({ stores, env }) => ({
      ...(await measureBacklog(stores.db)),
      ...roomIn(stores.db, databaseLimitOf(env)),
    }),
  }),
  route({
    method: 'GET',
    path: '/admin/audit',
    summary: 'Compare one page of R2, rows and counters',
    guard: admin,
    query: schemas.auditQuery,
    reply: success(schemas.auditResponse),
    errors: ['storage_unavailable'],
    handle: ({ stores, query }) => audit(stores, query.cursor),
  }),
];
