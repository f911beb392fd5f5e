import { LIMITS } from '../../protocol/limits.ts';
import { hasCode } from '../base/errors.ts';
import { blobSize, FRAME_BYTES, frameCount } from '../crypto/cipher.ts';
import { readFrames, sourceChanged } from '../files/content.ts';
import type { FileVersion } from '../files/entries.ts';
import {
  digestOf,
  fingerprintOf,
  keyedDigest,
  type Plan,
  parseCheckpoint,
  saveCheckpoint,
  statusIfOpen,
} from './checkpoint.ts';
import { abandon } from './send.ts';
import { openStream, type Stream, sendStream, tooLarge } from './stream.ts';

// Resuming uses a nonce again, which is safe only for exactly the same plaintext. So the content is read in runs
// of frames, and a digest of each run, called a pin, is stored in the checkpoint before the run is encrypted. A run
// that no longer matches its pin ends the try. What the server says it has received plays no part in that.

const framesInRun = ({ chunkBytes }: Plan): number => Math.ceil(chunkBytes / FRAME_BYTES);
const pinsEachChunk = (plan: Plan): boolean =>
  Boolean(plan.options.checkpointEachChunk && plan.options.onCheckpoint);

const save = (plan: Plan, { sessionId, nonce, pins }: Stream): Promise<void> =>
  saveCheckpoint(plan, { sessionId, nonce, fingerprint: fingerprintOf(plan), pins });

async function* runsOf(plan: Plan): AsyncGenerator<{ frames: Uint8Array[]; pin: string }> {
  const { context, source } = plan;
  const frames: Uint8Array[] = [];
  const digests: Promise<Uint8Array>[] = [];
  let left = frameCount(source.size);
  for await (const frame of readFrames(source, context.connection.signal)) {
    frames.push(frame);
    digests.push(digestOf(frame));
    if (--left > 0 && frames.length < framesInRun(plan)) continue;
    yield { frames: frames.splice(0), pin: keyedDigest(context, await Promise.all(digests.splice(0))) };
  }
}

async function* pinnedFrames(plan: Plan, stream: Stream): AsyncGenerator<Uint8Array> {
  // Without a checkpoint, the nonce ends with this try.
  if (stream.pins.length === 0 && !pinsEachChunk(plan)) return yield* readFrames(plan.source);
  let index = 0;
  for await (const { frames, pin } of runsOf(plan)) {
    if (index === stream.pins.length) {
      stream.pins.push(pin);
      await save(plan, stream);
    }
    if (stream.pins[index++] !== pin) throw sourceChanged();
    yield* frames;
  }
}

async function resume(plan: Plan): Promise<Stream | undefined> {
  const { context, source, chunkBytes } = plan;
  const checkpoint = parseCheckpoint(plan.options.checkpoint);
  if (!checkpoint || checkpoint.ciphertextHash) return undefined;
  const { sessionId, nonce, pins } = checkpoint;
  const status = await statusIfOpen(context, sessionId);
  if (!status) return undefined;
  const pinnedBytes = Math.min(pins.length * framesInRun(plan) * FRAME_BYTES, source.size);
  // A chunk beyond the pins shows that this is not the latest checkpoint.
  const isLatest = status.chunks_received.every((index) => (index + 1) * chunkBytes <= blobSize(pinnedBytes));
  const isSafe = pinnedBytes === source.size || (pinsEachChunk(plan) && isLatest);
  if (isSafe && checkpoint.fingerprint === fingerprintOf(plan))
    return { sessionId, nonce, received: new Set(status.chunks_received), pins };
  await abandon(context, sessionId);
  return undefined;
}

/** A checkpoint that is given only once has to pin all of the content, which takes a reading of its own. */
async function begin(plan: Plan): Promise<Stream> {
  const pins: string[] = [];
  if (plan.options.onCheckpoint && !pinsEachChunk(plan))
    for await (const { pin } of runsOf(plan)) pins.push(pin);
  const stream = { ...(await openStream(plan)), pins };
  if (pins.length > 0) await save(plan, stream);
  return stream;
}

export async function uploadAsStream(wanted: Plan): Promise<FileVersion> {
  const plan = { ...wanted };
  while (blobSize(plan.source.size) > plan.chunkBytes * LIMITS.streamChunks) {
    if (plan.chunkBytes === LIMITS.chunkBytes) throw tooLarge(plan.chunkBytes);
    plan.chunkBytes *= 2;
  }
  const send = (stream: Stream): Promise<FileVersion> => sendStream(plan, stream, pinnedFrames(plan, stream));
  const resumed = await resume(plan);
  try {
    if (resumed) return await send(resumed);
  } catch (error) {
    // The content has changed, so the upload starts again under a new nonce.
    if (!hasCode(error, 'source_changed')) throw error;
  }
  return send(await begin(plan));
}
