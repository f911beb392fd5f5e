import { ProtocolError } from '../../protocol/errors.ts';
import { blobPieces, getBlob } from '../blobs/bucket.ts';
import { putExactly } from '../blobs/put.ts';
import type { FolderScope } from '../registry/core/scope.ts';
import { commitUpload } from '../registry/uploads/commit-upload.ts';
import { findSession, type SessionWithChunks } from '../registry/uploads/sessions.ts';
import type { Receipt } from '../registry/uploads/upload.ts';
import type { Pieces } from '../streams.ts';
import { checkDigest, digestWhile } from './digest.ts';
import { storeBlob } from './store-blob.ts';
import type { Stores } from './stores.ts';

function chunkKeys({ chunks, chunk_count }: SessionWithChunks): string[] {
  if (chunks.length === chunk_count) return chunks.map((chunk) => chunk.blob_key);
  const gap = chunks.findIndex((chunk, index) => chunk.position !== index);
  const missing = chunk_count - chunks.length;
  throw new ProtocolError(
    'invalid_manifest',
    `chunk ${gap < 0 ? chunks.length : gap} is missing (${missing} of ${chunk_count} in all). Send it, then finalize again.`,
  );
}

async function* joined(bucket: R2Bucket, keys: string[]): Pieces {
  for (const [index, key] of keys.entries()) {
    const object = await getBlob(bucket, key);
    if (!object) {
      const message = `chunk ${index} was replaced or lost while the session was being finalized. Send it, then finalize again.`;
      throw new ProtocolError('invalid_manifest', message);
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
      commitUpload({ ...scope, actor: session.actor }, session.upload, { key, ...digest }, session.id),
  );
  stores.hurryCleanup();
  return receipt;
}

export async function finalizeSession(
  stores: Stores,
  scope: FolderScope,
  session: SessionWithChunks,
): Promise<Receipt> {
  if (session.receipt) return session.receipt;
  try {
    return await assemble(stores, scope, session);
  } catch (error) {
    // A finalize that ran alongside may have won, and freed the chunks under this one.
    const { receipt } = await findSession(stores.db, session.id);
    if (receipt) return receipt;
    throw error;
  }
}
