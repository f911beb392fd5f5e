import * as z from 'zod';
import {
  listSharesResponse,
  type OwnerWrap,
  ownerWrapsResponse,
  type ShareLifetime,
  type ShareMetadata,
  shareChunkCount,
  shareMeta,
  shareReceipt,
} from '../../protocol/schemas/shares.ts';
import { chunkResponse } from '../../protocol/schemas/uploads.ts';
import type { Connection } from '../http/connection.ts';
import { callsOn } from '../http/request.ts';

const SHARES = ['v1', 'shares'];
const nothing = z.undefined();

export function shareRoutes(connection: Connection) {
  const { get, post, put, patch, remove, open } = callsOn(connection, { flat: true, flatErrors: true });
  return {
    begin: (metadata: ShareMetadata & { idempotency_key?: string }) =>
      post(shareReceipt, [...SHARES, 'init'], {
        ...metadata,
        total_chunks: shareChunkCount(metadata.ciphertext_size),
      }),
    putChunk: (token: string, index: number, chunk: Uint8Array<ArrayBuffer>) =>
      put(chunkResponse, [...SHARES, token, 'chunks', index], undefined, {
        headers: { 'Content-Type': 'application/octet-stream' },
        body: chunk,
      }),
    complete: (token: string) => post(shareReceipt, [...SHARES, token, 'complete']),
    abandon: (token: string) => remove(nothing, [...SHARES, token, 'chunks']),
    setWraps: (wraps: OwnerWrap[]) => put(ownerWrapsResponse, [...SHARES, 'owner-wraps'], { wraps }),
    list: () => get(listSharesResponse, SHARES),
    extend: (token: string, ttl: ShareLifetime) => patch(shareReceipt, [...SHARES, token], { ttl }),
    revoke: (token: string) => remove(nothing, [...SHARES, token]),
    meta: (token: string) => get(shareMeta, [...SHARES, token, 'meta'], {}, { anonymous: true }),
    /** The stored bytes as they are, unchecked. `range` is the value of a Range header. */
    blob: (token: string, range?: string) =>
      open({ path: [...SHARES, token, 'blob'], anonymous: true }, range),
  };
}
