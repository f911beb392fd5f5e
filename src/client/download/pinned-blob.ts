import { bytesToHex } from '../../protocol/bytes.ts';
import { hasher, saltedHasher } from '../../protocol/hashers.ts';
import {
  blobHeader,
  blobSize,
  HEADER_BYTES,
  randomNonce,
  SEALED_FRAME_BYTES,
  sealFrame,
} from '../crypto/cipher.ts';
import { type ContentSource, readFrame, readFrames, sourceChanged } from '../files/content.ts';
import type { FolderContext } from '../files/context.ts';

// A session announces its blob's hash before the first chunk, so large content is encrypted twice under
// one nonce: once to hash it, and once to send it. That is safe only while both readings are the same.
// The first one therefore pins a digest of each frame, and a frame that no longer matches its digest is
// refused before it reaches the cipher.

export interface PinnedContent {
  source: ContentSource;
  saltedHash: string;
  frameDigests: string[];
}

export interface PinnedBlob extends PinnedContent {
  nonce: Uint8Array;
  ciphertextHash: string;
}

const digestOf = async (frame: Uint8Array<ArrayBuffer>): Promise<string> =>
  bytesToHex(new Uint8Array(await crypto.subtle.digest('SHA-256', frame)));

/** Reads the content once, and encrypts nothing. */
export async function pinContent(
  { connection }: FolderContext,
  source: ContentSource,
  onFrame?: (index: number, frame: Uint8Array) => void,
): Promise<PinnedContent> {
  const salted = saltedHasher(connection.account);
  const frameDigests: string[] = [];
  for await (const [index, frame] of readFrames(source, connection.signal)) {
    const digest = digestOf(frame);
    salted.update(frame);
    onFrame?.(index, frame);
    frameDigests.push(await digest);
  }
  return { source, saltedHash: salted.hex(), frameDigests };
}

/** Pins the content under a new nonce, and hashes the blob that the two make. */
export async function pinNewBlob(context: FolderContext, source: ContentSource): Promise<PinnedBlob> {
  const nonce = randomNonce();
  const ciphertext = hasher();
  ciphertext.update(blobHeader(nonce, source.size));
  const content = await pinContent(context, source, (index, frame) =>
    ciphertext.update(sealFrame(context.keys.secret, nonce, index, frame)),
  );
  return { ...content, nonce, ciphertextHash: ciphertext.hex() };
}

/** Up to `length` bytes of the blob from `start`, made from the frames that they touch. */
export async function readBlobRange(
  key: Uint8Array,
  { source, nonce, frameDigests }: PinnedBlob,
  start: number,
  length: number,
): Promise<Uint8Array<ArrayBuffer>> {
  const end = Math.min(start + length, blobSize(source.size));
  const range = new Uint8Array(end - start);
  const place = (piece: Uint8Array, offset: number): void =>
    range.set(piece.subarray(Math.max(start - offset, 0), end - offset), Math.max(offset - start, 0));
  const offsetOf = (index: number): number => HEADER_BYTES + index * SEALED_FRAME_BYTES;

  place(blobHeader(nonce, source.size), 0);
  const first = Math.max(Math.floor((start - HEADER_BYTES) / SEALED_FRAME_BYTES), 0);
  for (let index = first; offsetOf(index) < end; index++) {
    const frame = await readFrame(source, index);
    if ((await digestOf(frame)) !== frameDigests[index]) throw sourceChanged();
    place(sealFrame(key, nonce, index, frame), offsetOf(index));
  }
  return range;
}
