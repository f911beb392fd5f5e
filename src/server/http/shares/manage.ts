import * as schemas from '../../../protocol/schemas/shares.ts';
import { revokeShare } from '../../registry/shares/drop.ts';
import { extendShare, listShares } from '../../registry/shares/shares.ts';
import { setOwnerWraps } from '../../registry/shares/wraps.ts';
import { anyone, tokenThatMay } from '../auth/guards.ts';
import { json } from '../bodies/json.ts';
import { flat, noContent } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { dialect, listingOf, receiptOf } from './wire.ts';

export const manageShareRoutes: Route[] = [
  route({
    dialect,
    method: 'GET',
    path: '/v1/capabilities',
    summary: 'Tell which kinds of sharing are offered',
    guard: anyone,
    reply: flat(schemas.shareCapabilities),
    handle: async () => ({ shares: true, share_owner_wrap: true }),
  }),
  route({
    dialect,
    method: 'GET',
    path: '/v1/shares',
    summary: 'List the live shares, newest first',
    guard: tokenThatMay('read'),
    reply: flat(schemas.listSharesResponse),
    handle: async ({ caller }) => (await listShares(caller.shares())).map(listingOf),
  }),
  route({
    dialect,
    method: 'PUT',
    path: '/v1/shares/owner-wraps',
    summary: "Store sealed links for the owner's other devices",
    guard: tokenThatMay('write'),
    body: json(schemas.ownerWrapsRequest),
    reply: flat(schemas.ownerWrapsResponse),
    handle: async ({ caller, body }) => ({ applied: await setOwnerWraps(caller.shares(), body.wraps) }),
  }),
  route({
    dialect,
    method: 'PATCH',
    path: '/v1/shares/{token}',
    summary: 'Give a share a new lifetime, counted from now',
    guard: tokenThatMay('write'),
    params: schemas.shareParams,
    body: json(schemas.extendShareRequest),
    reply: flat(schemas.shareReceipt),
    errors: ['not_found'],
    handle: async ({ caller, params, body }) =>
      receiptOf(await extendShare(caller.shares(), params.token, body.ttl)),
  }),
  route({
    dialect,
    method: 'DELETE',
    path: '/v1/shares/{token}',
    summary: 'Revoke a share, and delete its blob',
    guard: tokenThatMay('write'),
    params: schemas.shareParams,
    reply: noContent,
    errors: ['not_found'],
    async handle({ caller, params, stores }) {
      await revokeShare(caller.shares(), params.token);
      stores.startCleanup();
    },
  }),
];
