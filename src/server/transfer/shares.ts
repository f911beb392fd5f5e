import type { ShareMetadata } from '../../protocol/schemas/shares.ts';
import { putExactly } from '../blobs/put.ts';
import type { ShareScope } from '../registry/core/scope.ts';
import { commitShare } from '../registry/shares/publish.ts';
import { findShareSession } from '../registry/shares/sessions.ts';
import { noSuchShare, type ShareReceipt } from '../registry/shares/shares.ts';
import { abortSession, SessionClosed } from '../registry/uploads/sessions.ts';
import type { Pieces } from '../streams.ts';
import { exactly, receiveChunk } from './chunks.ts';
import { storeBlob } from './store-blob.ts';
import type { Stores } from './stores.ts';

export function uploadShare(
  stores: Stores,
  scope: ShareScope,
  token: string,
  metadata: ShareMetadata,
  ciphertext: Pieces,
): Promise<ShareReceipt> {
  const length = metadata.ciphertext_size;
  const maker = { actor: scope.actor, token_id: scope.token?.token_id ?? null };
  return storeBlob(
    stores,
    (key) => putExactly(stores.bucket, key, exactly(ciphertext, length, 'ciphertext'), length),
    (blobKey) => commitShare(scope, { token, ...maker, blobKey, metadata }),
  );
}

export async function receiveShareChunk(
  stores: Stores,
  scope: ShareScope,
  { token, index }: { token: string; index: number },
  body: Pieces,
): Promise<void> {
  const session = await findShareSession(scope, token);
  if (!session) throw noSuchShare();
  await receiveChunk(stores, session, index, body).catch((error: unknown) => {
    throw error instanceof SessionClosed ? noSuchShare() : error;
  });
}

export async function abandonShare(stores: Stores, scope: ShareScope, token: string): Promise<void> {
  if (!(await findShareSession(scope, token))) throw noSuchShare();
  await abortSession(scope.db, token);
  stores.startCleanup();
}
