import type { ByteRange } from '../../blobs/bucket.ts';
import type { FileState } from '../../registry/core/states.ts';
import type { RequestedRead } from '../../transfer/download.ts';
import type { BlobRef } from '../../transfer/read-blob.ts';
import { ErrorWithHeaders } from '../serve.ts';

// Conditional and range requests, by RFC 9110 sections 13 and 14.

/** The ETag is the blob's hash, so that a rename neither invalidates a cache nor restarts a download. */
export const etagOf = (file: FileState): string => `"${file.blob_hash}"`;

const isCurrent = (ifNoneMatch: string, etag: string): boolean =>
  ifNoneMatch.split(',').some((tag) => ['*', etag].includes(tag.trim().replace(/^W\//, '')));

/** Undefined means the whole file: a server may ignore a malformed range, or a request for several ranges. */
function rangeOf(header: string, size: number): ByteRange | undefined {
  const [, first, last, suffix] = /^bytes=(?:(\d+)-(\d+)?|-(\d+))$/i.exec(header) ?? [];
  if ((first ?? suffix) === undefined || Number(last) < Number(first)) return undefined;
  // No Content-Range can describe the end of an empty file.
  if (size === 0 && Number(suffix) > 0) return undefined;

  const offset = suffix === undefined ? Number(first) : Math.max(0, size - Number(suffix));
  if (offset < size) return { offset, length: Math.min(size, Number(last ?? size) + 1) - offset };
  throw new ErrorWithHeaders('range_not_satisfiable', `Range: the file has ${size} bytes`, {
    'Content-Range': `bytes */${size}`,
  });
}

export function requestedRead({ method, headers }: Request, file: BlobRef, etag: string): RequestedRead {
  if (isCurrent(headers.get('If-None-Match') ?? '', etag)) return { read: 'nothing' };
  if (method === 'HEAD') return { read: 'presence' };
  const rangeApplies = (headers.get('If-Range') ?? etag) === etag;
  return {
    read: 'bytes',
    range: rangeApplies ? rangeOf(headers.get('Range') ?? '', file.blob_bytes) : undefined,
  };
}
