import * as schemas from '../../../protocol/schemas/shares.ts';
import { allNumbers, databaseOf, isBound } from '../../databases/bindings.ts';
import { databaseOfShare } from '../../databases/ids.ts';
import { findShare, noSuchShare, type Share } from '../../registry/shares/shares.ts';
import { type Download, openDownload } from '../../transfer/download.ts';
import { DATABASE_ERRORS } from '../auth/guards.ts';
import { wantedOf } from '../hcfs/conditions.ts';
import { blob, blobResponse } from '../hcfs/download.ts';
import { flat } from '../replies.ts';
import { type Guard, type Route, route } from '../route.ts';
import { dialect, metaOf } from './wire.ts';

/** Needs no account. The token in the URL names the one database to ask. */
const linkHolder: Guard<{ db: D1Database }> = {
  schemes: [],
  errors: ['not_found', ...DATABASE_ERRORS],
  async identify({ env, pathParams }) {
    const number = databaseOfShare(pathParams.token ?? '');
    // A database that has lost its binding still has its shares, which must not pass for revoked.
    if (!isBound(env, number) && !(await allNumbers(env)).includes(number)) throw noSuchShare();
    return { db: databaseOf(env, number) };
  },
};

const open = { dialect, method: 'GET', guard: linkHolder, params: schemas.shareParams } as const;

/** No hash is known. But a token's blob never changes, so any tag that stays the same is a true one. */
const etagOf = (share: Share): string => `"${share.created_at}-${share.blob_bytes}"`;

// No cache may keep what can be revoked.
const render = (download: Download<Share>): Response =>
  blobResponse(download, {
    ETag: etagOf(download.file),
    'Content-Disposition': 'attachment',
    'Cache-Control': 'no-store, no-transform',
  });

export const recipientRoutes: Route[] = [
  route({
    ...open,
    path: '/v1/shares/{token}/meta',
    summary: "Tell a share's sizes, sealed name and expiry",
    reply: flat(schemas.shareMeta),
    handle: async ({ params, stores }) => metaOf(await findShare(stores.db, params.token)),
  }),
  route({
    ...open,
    path: '/v1/shares/{token}/blob',
    summary: "Stream a share's blob, or a range of it",
    reply: { ...blob, render },
    errors: ['range_not_satisfiable', 'storage_inconsistency', 'storage_unavailable'],
    handle: ({ params, stores, request }) =>
      openDownload(
        stores,
        () => findShare(stores.db, params.token),
        (share) => wantedOf(request, share, etagOf(share)),
      ),
  }),
];
