import * as schemas from '../../../protocol/schemas/shares.ts';
import { allDatabaseNumbers, databaseOf, isBound } from '../../databases/bindings.ts';
import { databaseOfShare } from '../../databases/ids.ts';
import { findShare, noSuchShare, type Share } from '../../registry/shares/shares.ts';
import { type Download, openDownload } from '../../transfer/download.ts';
import { DATABASE_ERRORS } from '../auth/guards.ts';
import { requestedRead } from '../hcfs/conditions.ts';
import { blob, blobResponse } from '../hcfs/download.ts';
import { flat } from '../replies.ts';
import { type Guard, type Route, route } from '../route.ts';
import { dialect, metaOf } from './wire.ts';

/** A recipient needs no account. The share token in the URL says which database to query. */
const linkHolder: Guard<{ db: D1Database }> = {
  schemes: [],
  errors: ['not_found', ...DATABASE_ERRORS],
  async identify({ env, pathParams }) {
    const number = databaseOfShare(pathParams.token ?? '');
    // If the share's database exists but has lost its binding, report that fault, and not a revoked share.
    if (!isBound(env, number) && !(await allDatabaseNumbers(env)).includes(number)) throw noSuchShare();
    return { db: databaseOf(env, number) };
  },
};

const open = { dialect, method: 'GET', guard: linkHolder, params: schemas.shareParams } as const;

/** The server has no hash of a share's blob. The blob never changes, so any constant value is a valid ETag. */
const etagOf = (share: Share): string => `"${share.created_at}-${share.blob_bytes}"`;

// A share can be revoked, so no cache may store it.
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
        (share) => requestedRead(request, share, etagOf(share)),
      ),
  }),
];
