import { byteReader } from '../../protocol/byte-reader.ts';
import { bytesToHex, utf8 } from '../../protocol/bytes.ts';
import { hasher, saltedHasher } from '../../protocol/hashers.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { HcfsError } from '../base/errors.ts';
import { blobSize, frameOffset, HEADER_BYTES, SEALED_FRAME_BYTES, sealFrames } from '../crypto/cipher.ts';
import { setAttributes } from '../edit/attributes.ts';
import { readFrames, sourceChanged } from '../files/content.ts';
import { supports } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { sliceOf } from '../files/pieces.ts';
import {
  digestOf,
  fingerprintOf,
  type Plan,
  parseCheckpoint,
  saveCheckpoint,
  statusIfOpen,
} from './checkpoint.ts';
import { type BlobFacts, commitUpload, signedManifest } from './manifest.ts';
import { sealAndHash } from './seal.ts';
import { abandon, type Chunk, isHopeless, openUpload, sendChunks } from './send.ts';

// A session announces its blob's hash before the first chunk, so the content is encrypted twice under one
// nonce: once to hash it, and once to send it. That is safe only while both readings are the same. The first
// one therefore keeps a digest of each frame, and the second refuses a changed frame before it reaches the cipher.

const SESSION_CHUNKS_AT_ONCE = 3;

interface Session {
  sessionId: string;
  nonce: Uint8Array;
  facts: BlobFacts;
  digests: string[];
  /** The chunks that the server has from an earlier try. Undefined for a new session. */
  received?: Set<number>;
}

async function* firstReading({ context, source }: Plan, digests: string[]): AsyncGenerator<Uint8Array> {
  for await (const frame of readFrames(source, context.connection.signal)) {
    const digest = digestOf(frame);
    yield frame;
    digests.push(bytesToHex(await digest));
  }
}

async function* secondReading(
  { source }: Plan,
  digests: string[],
  first: number,
): AsyncGenerator<Uint8Array> {
  let index = first;
  for await (const frame of readFrames(source, undefined, first)) {
    if (bytesToHex(await digestOf(frame)) !== digests[index++]) throw sourceChanged();
    yield frame;
  }
}

/** Makes one chunk from just the frames that it touches. */
function sealChunk(plan: Plan, { nonce, digests }: Session, index: number): Promise<Uint8Array<ArrayBuffer>> {
  const { context, source, chunkBytes } = plan;
  const start = index * chunkBytes;
  const end = Math.min(start + chunkBytes, blobSize(source.size));
  const first = Math.max(Math.floor((start - HEADER_BYTES) / SEALED_FRAME_BYTES), 0);
  const blob = sealFrames(
    context.keys.secret,
    nonce,
    source.size,
    secondReading(plan, digests, first),
    first,
  );
  return byteReader(sliceOf(blob, first === 0 ? 0 : frameOffset(first), start, end)).read(end - start);
}

/** Ties a nonce to one plaintext, and a session to all that its manifest said. */
const sessionFingerprint = (plan: Plan, saltedHash: string, nonce: Uint8Array): string =>
  fingerprintOf(plan, plan.context.hideNames, saltedHash, bytesToHex(nonce));

/** The same, as a checkpoint of format 1 has it. */
async function format1Fingerprint(plan: Plan, saltedHash: string, nonce: Uint8Array): Promise<string> {
  const { context, destination, chunkBytes } = plan;
  const owner = [context.connection.account, await context.keys.publicKey(), context.hideNames];
  const upload = [
    destination.pathHash,
    destination.baseRevisionId,
    chunkBytes,
    saltedHash,
    bytesToHex(nonce),
  ];
  const fingerprint = hasher();
  fingerprint.update(utf8(JSON.stringify([owner, upload])));
  return fingerprint.hex();
}

async function resume(plan: Plan): Promise<Session | undefined> {
  const { context, source } = plan;
  const checkpoint = parseCheckpoint(plan.options.checkpoint);
  if (!checkpoint?.ciphertextHash) return undefined;
  const { sessionId, nonce, ciphertextHash } = checkpoint;
  const status = await statusIfOpen(context, sessionId);
  if (status?.ciphertext_hash !== ciphertextHash) return undefined;
  const digests: string[] = [];
  const salted = saltedHasher(context.connection.account);
  for await (const frame of firstReading(plan, digests)) salted.update(frame);
  const facts = { size: source.size, saltedHash: salted.hex(), ciphertextHash };
  const fingerprint = checkpoint.version === 1 ? format1Fingerprint : sessionFingerprint;
  if ((await fingerprint(plan, facts.saltedHash, nonce)) === checkpoint.fingerprint)
    return { sessionId, nonce, facts, digests, received: new Set(status.chunks_received) };
  await abandon(context, sessionId);
  return undefined;
}

async function begin(plan: Plan, chunkCount: number): Promise<Session> {
  const { context, destination, source } = plan;
  const digests: string[] = [];
  const { nonce, facts } = await sealAndHash(context, source.size, firstReading(plan, digests));
  const manifest = await signedManifest(context, destination, facts);
  const sessionId = await openUpload(context, (client, idempotency_key) =>
    client.openSession(manifest, {
      idempotency_key,
      chunk_count: chunkCount,
      chunk_size: plan.chunkBytes,
      ciphertext_size: blobSize(source.size),
    }),
  );
  const fingerprint = sessionFingerprint(plan, facts.saltedHash, nonce);
  await saveCheckpoint(plan, {
    sessionId,
    nonce,
    fingerprint,
    pins: [],
    ciphertextHash: facts.ciphertextHash,
  });
  return { sessionId, nonce, facts, digests };
}

function chunkBytesFor({ source, chunkBytes }: Plan): number {
  if (blobSize(source.size) > LIMITS.sessionBytes) {
    throw new HcfsError(
      'payload_too_large',
      'the file is larger than 4 GiB once encrypted, the limit for one file on this server',
    );
  }
  if (!Number.isInteger(chunkBytes) || chunkBytes < 1 || chunkBytes > LIMITS.chunkBytes) {
    throw new HcfsError('invalid_argument', 'chunkBytes must be a whole number, up to 16 MiB');
  }
  return Math.max(chunkBytes, Math.ceil(blobSize(source.size) / LIMITS.sessionChunks));
}

export async function uploadInSession(wanted: Plan): Promise<FileVersion> {
  const plan = { ...wanted, chunkBytes: chunkBytesFor(wanted) };
  const { context, destination, source, chunkBytes } = plan;
  const chunkCount = Math.ceil(blobSize(source.size) / chunkBytes);
  const session = (await resume(plan)) ?? (await begin(plan, chunkCount));
  const { sessionId, facts, received } = session;
  const missing = [...Array(chunkCount).keys()].filter((index) => !received?.has(index));
  const sentBefore = (chunkCount - missing.length) * chunkBytes;
  try {
    await sendChunks(
      missing.map((index): Chunk => [index, () => sealChunk(plan, session, index)]),
      (index, chunk) => context.client.putChunk(sessionId, index, chunk),
      (sent) => plan.options.onProgress?.(Math.min(sentBefore + sent, source.size)),
      SESSION_CHUNKS_AT_ONCE,
    );
    const file = await commitUpload(context, destination, facts, (client) =>
      client.finalizeSession(sessionId),
    );
    // A resumed session has the attributes of its first try.
    const { attributes } = destination;
    if (received && attributes && (await supports(context, 'attributes'))) {
      await setAttributes(context, [{ file, attributes }]);
    }
    return file;
  } catch (error) {
    if (isHopeless(error) || !plan.options.onCheckpoint) await abandon(context, sessionId);
    throw error;
  }
}
