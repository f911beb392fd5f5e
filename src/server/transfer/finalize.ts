import type { Manifest } from '../../protocol/schemas/uploads.ts';
import { joinPieceHashes } from '../../protocol/tree-hash.ts';
import { blobPieces, getBlob } from '../blobs/bucket.ts';
import { putExactly } from '../blobs/put.ts';
import { invalidBody } from '../invalid.ts';
import { PIECED_PREFIX } from '../registry/core/pieces.ts';
import type { FolderScope } from '../registry/core/scope.ts';
import { commitUpload } from '../registry/uploads/commit-upload.ts';
import { findSession, type SessionWithChunks } from '../registry/uploads/sessions.ts';
import type { Receipt } from '../registry/uploads/upload.ts';
import type { Pieces } from '../streams.ts';
import { checkDigest, digestWhile } from './digest.ts';
import { storeBlob } from './store-blob.ts';
import type { Stores } from './stores.ts';
import { uploadOf } from './upload.ts';

function chunkKeys({ chunks, chunk_count: declared }: SessionWithChunks): string[] {
  const chunk_count = declared || Math.max((chunks.at(-1)?.position ?? 0) + 1, 2);
  if (chunks.length === chunk_count) return chunks.map((chunk) => chunk.blob_key);
  const gap = chunks.findIndex((chunk, index) => chunk.position !== index);
  const missing = chunk_count - chunks.length;
  throw invalidBody(
    `chunk ${gap < 0 ? chunks.length : gap} is missing (${missing} of ${chunk_count} in all). Send it, then finalize again.`,
  );
}

async function* joined(bucket: R2Bucket, keys: string[]): Pieces {
  for (const [index, key] of keys.entries()) {
    const object = await getBlob(bucket, key);
    if (!object) {
      const message = `chunk ${index} was replaced or lost while the session was being finalized. Send it, then finalize again.`;
      throw invalidBody(message);
    }
    yield* blobPieces(object);
  }
}

/** Copies the chunks into one object, checks the hash of what was copied, and commits it. */
async function assemble(stores: Stores, scope: FolderScope, session: SessionWithChunks): Promise<Receipt> {
  const chunks = joined(stores.bucket, chunkKeys(session));
  const receipt = await storeBlob(
    stores,
    async (key) => {
      const digest = await digestWhile(chunks, (pieces) =>
        putExactly(stores.bucket, key, pieces, session.ciphertext_size),
      );
      return checkDigest(digest, session.ciphertext_hash);
    },
    (key, digest) =>
      commitUpload(scope, { upload: session.upload, blob: { key, ...digest } }, { id: session.id }),
  );
  stores.startCleanup();
  return receipt;
}

/** Commits a stream's chunks as the blob's pieces. Each was verified on arrival, so nothing is read or copied. */
async function adopt(
  stores: Stores,
  scope: FolderScope,
  session: SessionWithChunks,
  manifest: Manifest,
): Promise<Receipt> {
  const { id, chunks, chunk_size: chunkSize, upload: target } = session;
  if (
    manifest.path_hash !== target.path_hash ||
    (manifest.base_revision_id ?? null) !== target.revision?.base_id
  ) {
    throw invalidBody('manifest: names another path_hash or base_revision_id than the stream was opened for');
  }
  const keys = chunkKeys(session);
  const short = chunks.slice(0, -1).find((chunk) => chunk.bytes !== chunkSize);
  if (short) throw invalidBody(`chunk ${short.position} is short, and is not the last.`);
  const bytes = chunks.reduce((sum, chunk) => sum + (chunk.bytes ?? 0), 0);
  const digest = checkDigest(
    { hash: joinPieceHashes(chunks.map((chunk) => chunk.hash ?? '')), bytes },
    manifest.ciphertext_hash,
  );
  const commit = (key: string): Promise<Receipt> =>
    commitUpload(
      scope,
      { upload: uploadOf(manifest), blob: { key, ...digest } },
      { id, keptChunks: { keys, chunkSize } },
    );
  const receipt = await storeBlob(stores, async () => {}, commit, PIECED_PREFIX);
  if (receipt.replaced) stores.startCleanup();
  return receipt;
}

/** `manifest` is given only for a stream. Any other session got its manifest when it was opened. */
export async function finalizeSession(
  stores: Stores,
  scope: FolderScope,
  session: SessionWithChunks,
  manifest?: Manifest,
): Promise<Receipt> {
  if (Boolean(session.is_stream) !== Boolean(manifest)) {
    const route = `/upload/${session.is_stream ? 'stream' : 'session'}`;
    throw invalidBody(`This session was opened at ${route}, and is finalized there.`);
  }
  if (session.receipt) return session.receipt;
  const opener = { ...scope, actor: session.actor };
  try {
    return await (manifest ? adopt(stores, opener, session, manifest) : assemble(stores, opener, session));
  } catch (error) {
    // A concurrent finalize may have succeeded, and freed the chunks that this one was reading.
    const { receipt } = await findSession(stores.db, session.id);
    if (receipt) return receipt;
    throw error;
  }
}
