import { concatBytes, createView, randomBytes } from '@noble/hashes/utils.js';
import { type ByteReader, byteReader } from '../../protocol/byte-reader.ts';
import { KiB } from '../../protocol/limits.ts';
import { HcfsError } from '../base/errors.ts';
import { NONCE_BYTES, TAG_BYTES, tryDecrypt, xchacha } from './xchacha.ts';

// A blob is a header (nonce, frame count) and then its frames (length, ciphertext, tag). Numbers are
// 32-bit little-endian. An empty plaintext is one empty frame.

const NUMBER_BYTES = 4;
export const HEADER_BYTES = NONCE_BYTES + NUMBER_BYTES;
export const FRAME_BYTES = 256 * KiB;
export const SEALED_FRAME_BYTES = NUMBER_BYTES + FRAME_BYTES + TAG_BYTES;

/** One call for random bytes costs about the same for this many nonces as for one. */
const NONCES_A_DRAW = 128;
let unusedRandom: Uint8Array = new Uint8Array();

export function randomNonce(): Uint8Array {
  if (unusedRandom.length === 0) unusedRandom = randomBytes(NONCES_A_DRAW * NONCE_BYTES);
  const nonce = unusedRandom.slice(0, NONCE_BYTES);
  unusedRandom = unusedRandom.subarray(NONCE_BYTES);
  return nonce;
}

export const frameCount = (size: number): number => Math.max(1, Math.ceil(size / FRAME_BYTES));
export const blobSize = (size: number): number =>
  HEADER_BYTES + size + frameCount(size) * (NUMBER_BYTES + TAG_BYTES);

/** Where a frame starts in a blob whose frames are full, as ours are. */
export const frameOffset = (index: number): number => HEADER_BYTES + index * SEALED_FRAME_BYTES;

/** The inverse of `blobSize`. */
export function largestPlaintext(blobBytes: number): number {
  const frames = Math.floor((blobBytes - HEADER_BYTES) / SEALED_FRAME_BYTES);
  const rest = blobBytes - HEADER_BYTES - frames * SEALED_FRAME_BYTES;
  return frames * FRAME_BYTES + Math.max(rest - NUMBER_BYTES - TAG_BYTES, 0);
}

const damaged = (problem: string): HcfsError => new HcfsError('integrity', `the ciphertext ${problem}`);
const readNumber = (bytes: Uint8Array, offset = 0): number => createView(bytes).getUint32(offset, true);

function frameNonce(nonce: Uint8Array, index: number): Uint8Array {
  if (index === 0) return nonce;
  const result = new Uint8Array(nonce);
  const view = createView(result);
  view.setBigUint64(0, view.getBigUint64(0, true) ^ BigInt(index), true);
  return result;
}

export function blobHeader(nonce: Uint8Array, size: number): Uint8Array {
  const header = new Uint8Array(HEADER_BYTES);
  header.set(nonce);
  createView(header).setUint32(NONCE_BYTES, frameCount(size), true);
  return header;
}

/** A nonce and an index must never meet two different plaintexts: that would reveal both. */
function sealFrame(key: Uint8Array, nonce: Uint8Array, index: number, plaintext: Uint8Array): Uint8Array {
  const frame = new Uint8Array(NUMBER_BYTES + plaintext.length + TAG_BYTES);
  createView(frame).setUint32(0, plaintext.length + TAG_BYTES, true);
  xchacha(key, frameNonce(nonce, index)).encrypt(plaintext, frame.subarray(NUMBER_BYTES));
  return frame;
}

function openFrame(key: Uint8Array, nonce: Uint8Array, index: number, sealed: Uint8Array): Uint8Array {
  const plaintext = tryDecrypt(key, frameNonce(nonce, index), sealed);
  if (plaintext) return plaintext;
  throw damaged('does not open with this key: it was altered, or made with another recovery phrase');
}

/**
 * Encrypts content of `size` bytes, frame by frame, and yields its blob. If `frames` begin at a later index
 * than 0, give it as `first`: the header is then left out.
 */
export async function* sealFrames(
  key: Uint8Array,
  nonce: Uint8Array,
  size: number,
  frames: AsyncIterable<Uint8Array>,
  first = 0,
): AsyncGenerator<Uint8Array> {
  if (first === 0) yield blobHeader(nonce, size);
  let index = first;
  for await (const frame of frames) yield sealFrame(key, nonce, index++, frame);
}

/** Seals a value that is in memory, such as a path, without the cost of a stream. */
export function sealBlob(key: Uint8Array, plaintext: Uint8Array, nonce = randomNonce()): Uint8Array {
  const frames = Array.from({ length: frameCount(plaintext.length) }, (_, index) =>
    sealFrame(key, nonce, index, plaintext.subarray(index * FRAME_BYTES, (index + 1) * FRAME_BYTES)),
  );
  return concatBytes(blobHeader(nonce, plaintext.length), ...frames);
}

/** Opens a blob of one frame, such as a sealed path, without the cost of a stream. */
export function openShortBlob(key: Uint8Array, blob: Uint8Array): Uint8Array {
  const sealed = blob.subarray(HEADER_BYTES + NUMBER_BYTES);
  const whole =
    sealed.length >= TAG_BYTES &&
    readNumber(blob, NONCE_BYTES) === 1 &&
    readNumber(blob, HEADER_BYTES) === sealed.length;
  if (!whole) throw damaged('is not one whole frame');
  return openFrame(key, blob.subarray(0, NONCE_BYTES), 0, sealed);
}

async function take(blob: ByteReader, length: number): Promise<Uint8Array> {
  const bytes = await blob.read(length);
  if (bytes.length < length) throw damaged('is cut short');
  return bytes;
}

/** The frames of a blob from index `first` up to `end`. */
export interface FrameRange {
  nonce: Uint8Array;
  first: number;
  end: number;
}

/** Gives the range of all the blob's frames. */
export async function readHeader(blob: ByteReader): Promise<FrameRange> {
  const header = await take(blob, HEADER_BYTES);
  const end = readNumber(header, NONCE_BYTES);
  if (end === 0) throw damaged('has no frame');
  return { nonce: header.subarray(0, NONCE_BYTES), first: 0, end };
}

/**
 * Decrypts `stored`, yields each frame once its tag has been checked, and closes `stored` at the end. `stored`
 * is a whole blob, or only the frames of `range`.
 *
 * The frame count is not authenticated and nothing binds a blob to a file, so the caller must still check the
 * plaintext's size, and its hash or the nonce.
 */
export async function* openFrames(
  key: Uint8Array,
  stored: AsyncIterator<Uint8Array>,
  { range, checkNonce }: { range?: FrameRange; checkNonce?: (nonce: Uint8Array) => void } = {},
): AsyncGenerator<Uint8Array> {
  const blob = byteReader(stored);
  try {
    const { nonce, first, end } = range ?? (await readHeader(blob));
    checkNonce?.(nonce);
    for (let index = first; index < end; index++) {
      const length = readNumber(await take(blob, NUMBER_BYTES));
      if (length < TAG_BYTES || length > FRAME_BYTES + TAG_BYTES)
        throw damaged(`has a frame of ${length} bytes`);
      yield openFrame(key, nonce, index, await take(blob, length));
    }
    if (!range && (await blob.read(1)).length > 0) throw damaged('has bytes after its last frame');
  } finally {
    await stored.return?.();
  }
}
