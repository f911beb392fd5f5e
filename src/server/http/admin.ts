import * as z from 'zod';
import * as schemas from '../../protocol/schemas/admin.ts';
import { accountParams } from '../../protocol/schemas/fields.ts';
import { databaseOf, hasSeveralDatabases, queryEachDatabase } from '../databases/bindings.ts';
import { statusOfAll } from '../databases/overview.ts';
import { databaseOfAccount } from '../databases/placement.ts';
import { findAccountDatabase } from '../registry/accounts/places.ts';
import { readUsage, setQuota } from '../registry/accounts/quota.ts';
import { listTokens, revokeToken, saveToken } from '../registry/accounts/tokens.ts';
import { countLiveLinks } from '../registry/shares/shares.ts';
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
    async handle({ env, body }) {
      if (hasSeveralDatabases(env)) await databaseOfAccount(env, body.ss58_address);
      const token = newToken();
      return { token, token_id: await saveToken(env.DB, await hashSecret(token), body) };
    },
  }),
  route({
    method: 'GET',
    path: '/admin/tokens',
    summary: 'List tokens, of one account or of all',
    guard: admin,
    query: schemas.listTokensQuery,
    reply: success(schemas.listTokensResponse),
    handle: async ({ env, query }) => ({ tokens: await listTokens(env.DB, query.ss58_address) }),
  }),
  route({
    method: 'DELETE',
    path: '/admin/tokens/{token_id}',
    summary: 'Revoke a token, and count the links that it made and that still work',
    guard: admin,
    params: z.object({ token_id: z.string() }),
    reply: success(schemas.revokeTokenResponse),
    errors: ['not_found'],
    async handle({ env, params }) {
      const token = await revokeToken(env.DB, params.token_id);
      // The token is already revoked, so a failure to count its links must not fail the request.
      const { answered } = await queryEachDatabase(env, [token.database], (db) => countLiveLinks(db, token));
      return { status: 'revoked' as const, live_links: answered[0]?.answer };
    },
  }),
  route({
    method: 'GET',
    path: '/admin/accounts/{ss58_address}',
    summary: "Tell an account's quota and usage",
    guard: admin,
    params: accountParams,
    reply: success(schemas.accountResponse),
    // Reading assigns no database. An account that has none is empty in all of them, so database 1 can answer.
    handle: async ({ env, params: { ss58_address } }) =>
      readUsage(databaseOf(env, (await findAccountDatabase(env.DB, ss58_address)) ?? 1), ss58_address),
  }),
  route({
    method: 'PUT',
    path: '/admin/accounts/{ss58_address}',
    summary: "Set or remove an account's quota",
    guard: admin,
    params: accountParams,
    body: json(schemas.setQuotaRequest),
    reply: success(schemas.accountResponse),
    handle: async ({ env, params: { ss58_address }, body }) =>
      setQuota(databaseOf(env, await databaseOfAccount(env, ss58_address)), ss58_address, body.quota_bytes),
  }),
  route({
    method: 'GET',
    path: '/admin/status',
    summary: 'Count the clean-up that is due and the open sessions, and tell the size of each database',
    guard: admin,
    reply: success(schemas.adminStatusResponse),
    handle: ({ env }) => statusOfAll(env),
  }),
  route({
    method: 'GET',
    path: '/admin/audit',
    summary: 'Compare one page of R2, rows and counters',
    guard: admin,
    query: schemas.auditQuery,
    reply: success(schemas.auditResponse),
    errors: ['storage_unavailable'],
    handle: ({ env, query }) => audit(env, query.cursor),
  }),
];
