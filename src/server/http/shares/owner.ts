import * as schemas from '../../../protocol/schemas/shares.ts';
import { chunkResponse } from '../../../protocol/schemas/uploads.ts';
import { idBytesFor, newShareToken } from '../../databases/ids.ts';
import { revokeShare } from '../../registry/shares/drop.ts';
import { completeShare, openShareSession } from '../../registry/shares/sessions.ts';
import { extendShare, listShares } from '../../registry/shares/shares.ts';
import { setOwnerWraps } from '../../registry/shares/wraps.ts';
import { abandonShare, receiveShareChunk, uploadShare } from '../../transfer/shares.ts';
import { anyone, tokenThatMay } from '../auth/guards.ts';
import { json } from '../bodies/json.ts';
import { chunkBytes } from '../bodies/pieces.ts';
import { shareForm } from '../bodies/share-form.ts';
import { flat, noContent } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { dialect, listingOf, receiptOf } from './wire.ts';

const writing = { dialect, guard: tokenThatMay('write') };
const created = flat(schemas.shareReceipt, 201);

export const ownerRoutes: Route[] = [
  route({
    ...writing,
    method: 'POST',
    path: '/v1/shares',
    summary: 'Share a blob of up to 8 MiB',
    grows: true,
    body: shareForm,
    reply: created,
    errors: ['quota_exceeded', 'too_many_shares', 'storage_unavailable'],
    async handle({ caller, body, stores }) {
      const token = newShareToken(caller.database);
      return receiptOf(await uploadShare(stores, caller.shares(), token, body.metadata, body.ciphertext));
    },
  }),
  route({
    ...writing,
    method: 'POST',
    path: '/v1/shares/init',
    summary: 'Begin a share that comes in chunks of 8 MiB',
    grows: true,
    body: json(schemas.openShareRequest),
    reply: created,
    errors: ['quota_exceeded', 'too_many_shares', 'too_many_sessions'],
    async handle({ caller, body }) {
      const { total_chunks: _, idempotency_key: __, ...metadata } = body;
      const token = newShareToken(caller.database, idBytesFor(caller.identity, body));
      return receiptOf(await openShareSession(caller.shares(), token, metadata));
    },
  }),
  route({
    ...writing,
    method: 'PUT',
    path: '/v1/shares/{token}/chunks/{index}',
    summary: 'Send one chunk of a share, in any order; the last write wins',
    params: schemas.shareChunkParams,
    body: chunkBytes,
    reply: flat(chunkResponse),
    errors: ['not_found', 'storage_unavailable'],
    async handle({ caller, params, body, stores }) {
      await receiveShareChunk(stores, caller.shares(), params, body);
      return { chunk_index: params.index };
    },
  }),
  route({
    ...writing,
    method: 'POST',
    path: '/v1/shares/{token}/complete',
    summary: 'Make the chunks a live share, copying nothing; repeating it gives the same answer',
    params: schemas.shareParams,
    reply: created,
    errors: ['not_found', 'invalid_manifest', 'quota_exceeded', 'too_many_shares'],
    handle: async ({ caller, params }) => receiptOf(await completeShare(caller.shares(), params.token)),
  }),
  route({
    ...writing,
    method: 'DELETE',
    path: '/v1/shares/{token}/chunks',
    summary: 'Give up an unfinished share, and free its chunks',
    params: schemas.shareParams,
    reply: noContent,
    errors: ['not_found'],
    handle: ({ caller, params, stores }) => abandonShare(stores, caller.shares(), params.token),
  }),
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
    ...writing,
    method: 'PUT',
    path: '/v1/shares/owner-wraps',
    summary: "Store sealed links for the owner's other devices",
    body: json(schemas.ownerWrapsRequest),
    reply: flat(schemas.ownerWrapsResponse),
    handle: async ({ caller, body }) => ({ applied: await setOwnerWraps(caller.shares(), body.wraps) }),
  }),
  route({
    ...writing,
    method: 'PATCH',
    path: '/v1/shares/{token}',
    summary: 'Give a share a new lifetime, counted from now',
    params: schemas.shareParams,
    body: json(schemas.extendShareRequest),
    reply: flat(schemas.shareReceipt),
    errors: ['not_found'],
    handle: async ({ caller, params, body }) =>
      receiptOf(await extendShare(caller.shares(), params.token, body.ttl)),
  }),
  route({
    ...writing,
    method: 'DELETE',
    path: '/v1/shares/{token}',
    summary: 'Revoke a share, and delete its blob',
    params: schemas.shareParams,
    reply: noContent,
    errors: ['not_found'],
    async handle({ caller, params, stores }) {
      await revokeShare(caller.shares(), params.token);
      stores.startCleanup();
    },
  }),
];
