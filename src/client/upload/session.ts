import * as z from 'zod';
import { bytesToHex, hexToBytes, utf8 } from '../../protocol/bytes.ts';
import { hasher } from '../../protocol/hashers.ts';
import { LIMITS, MiB } from '../../protocol/limits.ts';
import { hex64 } from '../../protocol/schemas/fields.ts';
import { HcfsError, hasCode } from '../base/errors.ts';
import { inParallel } from '../base/pool.ts';
import { blobSize } from '../crypto/cipher.ts';
import { type PinnedBlob, pinContent, pinNewBlob, readBlobRange } from '../download/pinned-blob.ts';
import { setAttributes } from '../edit/attributes.ts';
import type { ContentSource } from '../files/content.ts';
import { type FolderContext, supports } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { forCleanUp } from '../http/connection.ts';
import { openOnce } from '../http/open-once.ts';
import { type Client, type ClientOptions, createClient } from '../routes/client.ts';
import { type BlobFacts, commitUpload, type Destination, signedManifest } from './manifest.ts';

export const CHUNK_BYTES = 8 * MiB;
const PARALLEL_CHUNKS = 3;

export interface SessionOptions {
  /** What `onCheckpoint` gave in an earlier try. One that no longer fits is ignored. */
  checkpoint?: string;
  /** Called once a session is open. Keep the text to resume from; it holds no secret. */
  onCheckpoint?: (checkpoint: string) => void | Promise<void>;
  /**
   * Has `onCheckpoint` called before every chunk, which spares the reading that comes first otherwise. Each text
   * must be safely stored when the call resolves, and only the latest may be used: a nonce depends on it.
   */
  checkpointEachChunk?: boolean;
  /** Default 8 MiB. It is raised where a file would need more chunks than a session has. */
  chunkBytes?: number;
  /** Called with the plaintext bytes that the server has so far. */
  onProgress?: (bytes: number) => void;
}

const checkpointSchema = z.object({
  version: z.literal(1),
  sessionId: z.string().min(1),
  nonce: z.string().regex(/^[0-9a-f]{48}$/),
  ciphertextHash: hex64,
  fingerprint: hex64,
});

interface Plan {
  destination: Destination;
  source: ContentSource;
  chunkBytes: number;
  chunkCount: number;
}

interface Session {
  id: string;
  blob: PinnedBlob;
  received: Set<number>;
}

const factsOf = (blob: PinnedBlob): BlobFacts => ({ ...blob, size: blob.source.size });

/** Ties a nonce to one plaintext, and a session to all that its manifest said. */
async function fingerprintOf(context: FolderContext, plan: Plan, blob: PinnedBlob): Promise<string> {
  const { pathHash, baseRevisionId } = plan.destination;
  const owner = [context.connection.account, await context.keys.publicKey(), context.hideNames];
  const upload = [pathHash, baseRevisionId, plan.chunkBytes, blob.saltedHash, bytesToHex(blob.nonce)];
  const fingerprint = hasher();
  fingerprint.update(utf8(JSON.stringify([owner, upload])));
  return fingerprint.hex();
}

export function parseCheckpoint<Checkpoint>(
  schema: z.ZodType<Checkpoint>,
  text: string | undefined,
): Checkpoint | undefined {
  try {
    return schema.parse(JSON.parse(text ?? ''));
  } catch {
    return undefined;
  }
}

export const isSessionCheckpoint = (text: string | undefined): boolean =>
  parseCheckpoint(checkpointSchema, text) !== undefined;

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

/** Undefined unless it is open. A finalized session would repeat its answer even if its file has been deleted since. */
export async function openStatusOf(
  { client }: FolderContext,
  sessionId: string,
): Promise<Awaited<ReturnType<Client['sessionStatus']>> | undefined> {
  const status = await client.sessionStatus(sessionId).catch((error: unknown) => {
    if (!hasCode(error, 'not_found', 'forbidden')) throw error;
  });
  return status?.state === 'receiving' ? status : undefined;
}

/** No later try could finish the session. */
export const isHopeless = (error: unknown): boolean =>
  hasCode(error, 'source_changed', 'conflict', 'not_found', 'invalid_manifest', 'payload_too_large');

async function resume(
  context: FolderContext,
  plan: Plan,
  text: string | undefined,
): Promise<Session | undefined> {
  const checkpoint = parseCheckpoint(checkpointSchema, text);
  if (!checkpoint) return undefined;
  const { sessionId, ciphertextHash } = checkpoint;
  const status = await openStatusOf(context, sessionId);
  if (status?.ciphertext_hash !== ciphertextHash) return undefined;
  const content = await pinContent(context, plan.source);
  const blob = { ...content, nonce: hexToBytes(checkpoint.nonce), ciphertextHash };
  if ((await fingerprintOf(context, plan, blob)) === checkpoint.fingerprint) {
    return { id: sessionId, blob, received: new Set(status.chunks_received) };
  }
  await abandon(context, sessionId);
  return undefined;
}

async function open(context: FolderContext, plan: Plan, options: SessionOptions): Promise<Session> {
  const blob = await pinNewBlob(context, plan.source);
  const manifest = await signedManifest(context, plan.destination, factsOf(blob));
  const fingerprint = await fingerprintOf(context, plan, blob);
  const sessionId = await openUpload(context, (client, idempotency_key) =>
    client.openSession(manifest, {
      idempotency_key,
      chunk_count: plan.chunkCount,
      chunk_size: plan.chunkBytes,
      ciphertext_size: blobSize(plan.source.size),
    }),
  );
  const checkpoint: z.input<typeof checkpointSchema> = {
    version: 1,
    sessionId,
    nonce: bytesToHex(blob.nonce),
    ciphertextHash: blob.ciphertextHash,
    fingerprint,
  };
  await options.onCheckpoint?.(JSON.stringify(checkpoint));
  return { id: sessionId, blob, received: new Set() };
}

function planOf(destination: Destination, source: ContentSource, wanted = CHUNK_BYTES): Plan {
  const size = blobSize(source.size);
  if (size > LIMITS.sessionBytes) {
    throw new HcfsError(
      'payload_too_large',
      'the file is larger than 4 GiB once encrypted, the limit for one file on this server',
    );
  }
  if (!Number.isInteger(wanted) || wanted < 1 || wanted > LIMITS.chunkBytes) {
    throw new HcfsError('invalid_argument', 'chunkBytes must be a whole number, up to 16 MiB');
  }
  const chunkBytes = Math.max(wanted, Math.ceil(size / LIMITS.sessionChunks));
  return { destination, source, chunkBytes, chunkCount: Math.ceil(size / chunkBytes) };
}

export async function uploadInSession(
  context: FolderContext,
  destination: Destination,
  source: ContentSource,
  options: SessionOptions,
): Promise<FileVersion> {
  const plan = planOf(destination, source, options.chunkBytes);
  const { chunkBytes, chunkCount } = plan;
  const resumed = await resume(context, plan, options.checkpoint);
  const { id, blob, received } = resumed ?? (await open(context, plan, options));
  const missing = Array.from({ length: chunkCount }, (_, index) => index).filter(
    (index) => !received.has(index),
  );
  let done = chunkCount - missing.length;
  try {
    await inParallel(missing, PARALLEL_CHUNKS, async (index) => {
      const chunk = await readBlobRange(context.keys.secret, blob, index * chunkBytes, chunkBytes);
      await context.client.putChunk(id, index, chunk);
      done++;
      options.onProgress?.(Math.floor((source.size * done) / chunkCount));
    });
    const file = await commitUpload(context, destination, factsOf(blob), (client) =>
      client.finalizeSession(id),
    );
    // The session has the attributes of its first try.
    const { attributes } = destination;
    if (resumed && attributes && (await supports(context, 'attributes'))) {
      await setAttributes(context, [{ file, attributes }]);
    }
    return file;
  } catch (error) {
    if (isHopeless(error) || !options.onCheckpoint) await abandon(context, id);
    throw error;
  }
}
