import { LIMITS } from '../../protocol/limits.ts';
import { isStreamChunkSize } from '../../protocol/schemas/uploads.ts';
import { HcfsError } from '../base/errors.ts';
import { untilAborted } from '../base/until-aborted.ts';
import { blobSize, FRAME_BYTES, largestPlaintext } from '../crypto/cipher.ts';
import { type Content, cutIntoFrames, isBytes, isStream, sourceOf } from '../files/content.ts';
import { type FolderContext, supports } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { observed } from '../files/pieces.ts';
import { type ChunkOptions, type Plan, parseCheckpoint } from './checkpoint.ts';
import { commitUpload, type DestinationOptions, prepareUpload, signedManifest } from './manifest.ts';
import { sealWhole } from './seal.ts';
import { CHUNK_BYTES } from './send.ts';
import { uploadInSession } from './session.ts';
import { openStream, sendStream } from './stream.ts';
import { uploadAsStream } from './stream-resume.ts';

// Every upload reads frames from its source, seals them, and sends the blob. This file chooses how to send it:
// in one request, as a stream of chunks, or in a session where the server has no `stream_uploads` capability.

export interface UploadOptions extends DestinationOptions, ChunkOptions {}

export async function largestFile(context: FolderContext): Promise<number> {
  const streams = await supports(context, 'stream_uploads');
  return largestPlaintext(streams ? LIMITS.streamChunks * LIMITS.chunkBytes : LIMITS.sessionBytes);
}

async function uploadAtOnce({ context, destination, source }: Plan): Promise<FileVersion> {
  const { facts, pieces } = await sealWhole(context, source);
  const manifest = await signedManifest(context, destination, facts);
  const blob = new Blob(pieces as Uint8Array<ArrayBuffer>[]);
  return commitUpload(context, destination, facts, (client) => client.upload(manifest, blob));
}

async function uploadSized(plan: Plan): Promise<FileVersion> {
  const { context, source, chunkBytes, options } = plan;
  if (source.size <= chunkBytes) return uploadAtOnce(plan);
  // Only a session takes chunks of any size, and only a session can resume from a session's checkpoint.
  const needsSession =
    !isStreamChunkSize(chunkBytes) ||
    (parseCheckpoint(options.checkpoint)?.ciphertextHash && blobSize(source.size) <= LIMITS.sessionBytes);
  const streams = !needsSession && (await supports(context, 'stream_uploads'));
  return streams ? uploadAsStream(plan) : uploadInSession(plan);
}

function requireBytes(piece: unknown): void {
  if (!isBytes(piece)) throw new HcfsError('invalid_argument', 'each piece of a stream must be a Uint8Array');
}

/** Content that can be read only once has no checkpoint, and is never resumed. */
async function uploadUnsized(
  plan: Omit<Plan, 'source'>,
  content: AsyncIterable<Uint8Array>,
): Promise<FileVersion> {
  const { context, chunkBytes } = plan;
  if (!isStreamChunkSize(chunkBytes))
    throw new HcfsError(
      'invalid_argument',
      'for a stream, chunkBytes must be a power of two from 1 KiB to 16 MiB',
    );
  const pieces = untilAborted(content, context.connection.signal);
  const rest = cutIntoFrames(observed(pieces, requireBytes));
  const head: Uint8Array[] = [];
  async function* frames(): AsyncGenerator<Uint8Array> {
    yield* head.splice(0);
    yield* rest;
  }
  try {
    for (let size = 0; size < Math.max(chunkBytes, FRAME_BYTES); ) {
      const next = await rest.next();
      if (next.done) {
        // Content that ends within its first chunk has a size after all. A source is read frame by frame.
        const read = async (offset: number): Promise<Uint8Array> => head[offset / FRAME_BYTES] as Uint8Array;
        return await uploadSized({ ...plan, source: { size, read }, chunkBytes: CHUNK_BYTES });
      }
      head.push(next.value);
      size += next.value.length;
    }
    if (!(await supports(context, 'stream_uploads'))) {
      throw new HcfsError('unsupported', 'this server takes no large content of unknown length; upgrade it');
    }
    return await sendStream(plan, await openStream(plan), frames());
  } finally {
    await pieces.return(undefined);
  }
}

export async function uploadFile(
  folder: FolderContext,
  path: string,
  content: Content | AsyncIterable<Uint8Array>,
  options: UploadOptions,
): Promise<FileVersion> {
  const target = prepareUpload(folder, path, options);
  const { chunkBytes, onProgress } = options;
  const version = isStream(content)
    ? await uploadUnsized(
        { ...target, options: { onProgress }, chunkBytes: chunkBytes ?? LIMITS.chunkBytes },
        content,
      )
    : await uploadSized({
        ...target,
        options,
        source: sourceOf(content),
        chunkBytes: chunkBytes ?? CHUNK_BYTES,
      });
  options.onProgress?.(version.size);
  return version;
}
