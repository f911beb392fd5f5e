import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes } from '@noble/hashes/utils.js';
import * as z from 'zod';
import { bytesToHex, hexToBytes, utf8 } from '../../protocol/bytes.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { hasCode } from '../base/errors.ts';
import { blobSize, FRAME_BYTES, frameCount } from '../crypto/cipher.ts';
import { type ContentSource, readFrames, sourceChanged } from '../files/content.ts';
import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import type { Destination } from './manifest.ts';
import {
  abandon,
  CHUNK_BYTES,
  isHopeless,
  openStatusOf,
  parseCheckpoint,
  type SessionOptions,
} from './session.ts';
import { openStream, type Stream, sendStream, tooLarge } from './stream.ts';

// To resume is to use a nonce again, which is safe only for the very same plaintext. So no frame reaches the
// cipher before a digest of its run of frames, a pin, is in the stored checkpoint; and a run that has a pin
// and no longer matches it ends the try. What the server says it has received plays no part in that.

const checkpointSchema = z.object({
  version: z.literal(2),
  sessionId: z.string().min(1),
  nonce: z.string().regex(/^[0-9a-f]{48}$/),
  /** Of all that must be the same for the session to fit. */
  fingerprint: z.string(),
  pins: z.array(z.string()),
});

interface Plan {
  context: FolderContext;
  destination: Destination;
  source: ContentSource;
  chunkBytes: number;
  options: SessionOptions;
}

type Try = Stream & { pins: string[] };

/** Keyed, so that a checkpoint lets nobody test a guess at the content. */
const keyedDigest = ({ keys }: FolderContext, parts: Uint8Array[]): string =>
  bytesToHex(sha256(concatBytes(utf8('hcfs-edge pin'), keys.secret, ...parts))).slice(0, 32);

function fingerprintOf({ context, destination, source, chunkBytes }: Plan): string {
  const facts = [
    context.connection.account,
    destination.pathHash,
    destination.baseRevisionId,
    source.size,
    chunkBytes,
  ];
  return keyedDigest(context, [utf8(JSON.stringify(facts))]);
}

const framesInRun = ({ chunkBytes }: Plan): number => Math.ceil(chunkBytes / FRAME_BYTES);

async function* runsOf(plan: Plan): AsyncGenerator<{ frames: Uint8Array[]; pin: string }> {
  const { context, source } = plan;
  const frames: Uint8Array[] = [];
  const digests: Promise<Uint8Array>[] = [];
  for await (const [index, frame] of readFrames(source, context.connection.signal)) {
    frames.push(frame);
    digests.push(crypto.subtle.digest('SHA-256', frame).then((digest) => new Uint8Array(digest)));
    if (frames.length < framesInRun(plan) && index + 1 < frameCount(source.size)) continue;
    yield { frames: frames.splice(0), pin: keyedDigest(context, await Promise.all(digests.splice(0))) };
  }
}

async function save(plan: Plan, { sessionId, nonce, pins }: Try): Promise<void> {
  const checkpoint: z.input<typeof checkpointSchema> = {
    version: 2,
    sessionId,
    nonce: bytesToHex(nonce),
    fingerprint: fingerprintOf(plan),
    pins,
  };
  await plan.options.onCheckpoint?.(JSON.stringify(checkpoint));
}

const pinsAsItGoes = ({ options }: Plan): boolean =>
  Boolean(options.checkpointEachChunk && options.onCheckpoint);

async function* pinnedFrames(plan: Plan, attempt: Try): AsyncGenerator<Uint8Array> {
  if (attempt.pins.length === 0 && !pinsAsItGoes(plan)) {
    // There is no checkpoint, so the nonce ends with this try.
    for await (const [, frame] of readFrames(plan.source, undefined)) yield frame;
    return;
  }
  let index = 0;
  for await (const { frames, pin } of runsOf(plan)) {
    if (index === attempt.pins.length) {
      attempt.pins.push(pin);
      await save(plan, attempt);
    }
    if (attempt.pins[index++] !== pin) throw sourceChanged();
    yield* frames;
  }
}

async function resume(plan: Plan): Promise<Try | undefined> {
  const { context, source, chunkBytes } = plan;
  const checkpoint = parseCheckpoint(checkpointSchema, plan.options.checkpoint);
  const status = checkpoint && (await openStatusOf(context, checkpoint.sessionId));
  if (!checkpoint || !status) return undefined;
  const { sessionId, pins } = checkpoint;
  const pinnedBytes = Math.min(pins.length * framesInRun(plan) * FRAME_BYTES, source.size);
  // A chunk beyond the pins shows that this is not the latest checkpoint.
  const isLatest = status.chunks_received.every((index) => (index + 1) * chunkBytes <= blobSize(pinnedBytes));
  const canGoOn = pinnedBytes === source.size || (pinsAsItGoes(plan) && isLatest);
  if (canGoOn && checkpoint.fingerprint === fingerprintOf(plan)) {
    const received = new Set(status.chunks_received);
    return { sessionId, nonce: hexToBytes(checkpoint.nonce), chunkBytes, size: source.size, received, pins };
  }
  await abandon(context, sessionId);
  return undefined;
}

/** A checkpoint that is given only once has to pin all of the content, which takes a reading of its own. */
async function begin(plan: Plan): Promise<Try> {
  const { context, destination, source, chunkBytes, options } = plan;
  const pins: string[] = [];
  if (options.onCheckpoint && !pinsAsItGoes(plan)) for await (const { pin } of runsOf(plan)) pins.push(pin);
  const attempt = { ...(await openStream(context, destination, chunkBytes, source.size)), pins };
  if (pins.length > 0) await save(plan, attempt);
  return attempt;
}

async function send(plan: Plan, attempt: Try): Promise<FileVersion> {
  const { context, destination, options } = plan;
  try {
    return await sendStream(context, destination, attempt, pinnedFrames(plan, attempt), options.onProgress);
  } catch (error) {
    // A checkpoint is given with the first pin, and without one no later try knows the session.
    if (isHopeless(error) || !options.onCheckpoint || attempt.pins.length === 0)
      await abandon(context, attempt.sessionId);
    throw error;
  }
}

export async function streamSource(
  context: FolderContext,
  destination: Destination,
  source: ContentSource,
  options: SessionOptions,
): Promise<FileVersion> {
  let { chunkBytes = CHUNK_BYTES } = options;
  while (blobSize(source.size) > chunkBytes * LIMITS.streamChunks) {
    if (chunkBytes === LIMITS.chunkBytes) throw tooLarge(chunkBytes);
    chunkBytes *= 2;
  }
  const plan = { context, destination, source, chunkBytes, options };
  const resumed = await resume(plan);
  try {
    if (resumed) return await send(plan, resumed);
  } catch (error) {
    // The content is other than it was, so it starts again under a new nonce.
    if (!hasCode(error, 'source_changed')) throw error;
  }
  return send(plan, await begin(plan));
}
