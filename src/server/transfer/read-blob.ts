import { type ByteRange, getBlob, headBlob } from '../blobs/bucket.ts';
import { describeError, log } from '../log.ts';
import { findPieces, isPieced, type Piece } from '../registry/core/pieces.ts';
import type { Stores } from './stores.ts';

export interface BlobRef {
  blob_key: string;
  blob_bytes: number;
}

/** Undefined unless the object is there and has the size that its row says. */
export async function openObject(
  bucket: R2Bucket,
  key: string,
  size: number,
  range?: ByteRange,
): Promise<ReadableStream | undefined> {
  const object = await getBlob(bucket, key, range);
  if (object?.size === size) return object.body;
  await object?.body.cancel();
  return undefined;
}

function openPiece(
  bucket: R2Bucket,
  piece: Piece,
  { offset, length }: ByteRange,
): Promise<ReadableStream | undefined> {
  const from = Math.max(offset - piece.start, 0);
  const to = Math.min(offset + length - piece.start, piece.bytes);
  const part = to - from < piece.bytes ? { offset: from, length: to - from } : undefined;
  return openObject(bucket, piece.piece_key, piece.bytes, part);
}

/** Gives a body that `pump` writes. If `pump` fails, the body ends early; the client's retry gets the error. */
export function streamWrittenBy(
  { readable, writable }: IdentityTransformStream,
  pump: (writable: WritableStream) => Promise<void>,
): ReadableStream {
  pump(writable).catch(async (error: unknown) => {
    log('info', 'download_cut_short', describeError(error));
    await writable.abort(error).catch(() => undefined);
  });
  return readable;
}

/** The runtime pipes the bodies, so no byte passes through JavaScript. The next piece is requested in advance. */
function joined(bucket: R2Bucket, first: ReadableStream, rest: Piece[], range: ByteRange): ReadableStream {
  return streamWrittenBy(new FixedLengthStream(range.length), async (writable) => {
    let body: ReadableStream | undefined = first;
    for (const piece of rest) {
      const next = openPiece(bucket, piece, range);
      // Avoids an unhandled rejection if the client disconnects before `next` is awaited.
      next.catch(() => undefined);
      await body.pipeTo(writable, { preventClose: true });
      body = await next;
      if (!body) throw new Error('A piece is missing');
    }
    await body.pipeTo(writable);
  });
}

/** Undefined unless the rows cover the whole range. */
async function piecesFor(
  { db }: Stores,
  key: string,
  { offset, length }: ByteRange,
): Promise<Piece[] | undefined> {
  const pieces = await findPieces(db, key, offset, offset + length);
  let reached = offset;
  for (const { start, bytes } of pieces) if (start <= reached) reached = start + bytes;
  return reached >= offset + length ? pieces : undefined;
}

/** The blob or a range of it, whether it is one object or many. Undefined if it is missing or damaged. */
export async function readBlob(
  stores: Stores,
  { blob_key, blob_bytes }: BlobRef,
  range?: ByteRange,
): Promise<ReadableStream | undefined> {
  if (!isPieced(blob_key)) return openObject(stores.bucket, blob_key, blob_bytes, range);
  const wanted = range ?? { offset: 0, length: blob_bytes };
  const [piece, ...rest] = (await piecesFor(stores, blob_key, wanted)) ?? [];
  const first = piece && (await openPiece(stores.bucket, piece, wanted));
  return first && rest.length > 0 ? joined(stores.bucket, first, rest, wanted) : first;
}

/** For a blob that is stored in pieces, only the first piece is checked. */
export async function isBlobThere(stores: Stores, { blob_key, blob_bytes }: BlobRef): Promise<boolean> {
  const whole = { piece_key: blob_key, bytes: blob_bytes };
  const [object] = isPieced(blob_key) ? await findPieces(stores.db, blob_key, 0, 1) : [whole];
  return object !== undefined && (await headBlob(stores.bucket, object.piece_key))?.size === object.bytes;
}
