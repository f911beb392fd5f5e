import { byteReader } from '../../protocol/byte-reader.ts';
import { MiB } from '../../protocol/limits.ts';
import { hasCode } from '../base/errors.ts';
import { inParallel } from '../base/pool.ts';
import type { FolderContext } from '../files/context.ts';
import { forCleanUp } from '../http/connection.ts';
import { openOnce } from '../http/open-once.ts';
import { type Client, type ClientOptions, createClient } from '../routes/client.ts';

export const CHUNK_BYTES = 8 * MiB;

/** One is being filled while the others are sent. */
const CHUNKS_AT_ONCE = 4;

type Bytes = Uint8Array<ArrayBuffer>;

/** A chunk whose bytes are a function is made only when its turn comes. */
export type Chunk = [index: number, bytes: Bytes | (() => Promise<Bytes>)];

/** Cuts a blob into chunks, and closes it at the end. `blobBytes` keeps the buffer of a short chunk small. */
export async function* cutIntoChunks(
  blob: AsyncGenerator<Uint8Array>,
  chunkBytes: number,
  blobBytes = Number.POSITIVE_INFINITY,
): AsyncGenerator<[index: number, bytes: Bytes]> {
  const reader = byteReader(blob);
  try {
    for (let [index, left] = [0, blobBytes]; ; index++) {
      // Asking for one byte too many runs the source to its end, where a download checks its hash.
      const chunk = await reader.read(Math.min(chunkBytes, left + 1));
      if (chunk.length === 0) return;
      left -= chunk.length;
      yield [index, chunk];
    }
  } finally {
    await blob.return(undefined);
  }
}

/** Sends the chunks of a session, a stream or a share. `onSent` is given the total of their bytes so far. */
export async function sendChunks(
  chunks: readonly Chunk[] | AsyncGenerator<Chunk>,
  put: (index: number, chunk: Bytes) => Promise<unknown>,
  onSent: (bytes: number) => void,
  atOnce = CHUNKS_AT_ONCE,
): Promise<void> {
  let sent = 0;
  await inParallel(chunks, atOnce, async ([index, bytes]) => {
    const chunk = typeof bytes === 'function' ? await bytes() : bytes;
    await put(index, chunk);
    sent += chunk.length;
    onSent(sent);
  });
}

/** Frees the quota that a session holds, also after a cancel. If that fails, the session expires by itself. */
export async function abandon({ connection }: FolderContext, sessionId: string): Promise<void> {
  await createClient(forCleanUp(connection))
    .abortSession(sessionId)
    .catch(() => {});
}

/** Runs the request that opens a session or a stream, and gives its id. */
export async function openUpload(
  context: FolderContext,
  request: (client: Client, idempotencyKey: string) => Promise<{ session_id: string }>,
): Promise<string> {
  const open = async (connection: ClientOptions, key: string): Promise<string> =>
    (await request(createClient(connection), key)).session_id;
  return openOnce(context.connection, open, (_, id) => abandon(context, id));
}

/** Whether no later try could finish the upload that failed with this error. */
export const isHopeless = (error: unknown): boolean =>
  hasCode(error, 'source_changed', 'conflict', 'not_found', 'invalid_manifest', 'payload_too_large');
