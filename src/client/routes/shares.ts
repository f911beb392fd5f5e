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
import { type Call, callsOn, request } from '../http/request.ts';

const at = (...path: Call['path']): Call => ({
  path: ['v1', 'shares', ...path],
  flat: true,
  flatErrors: true,
});
const nothing = z.undefined();

export function shareRoutes(connection: Connection) {
  return {
    begin: (metadata: ShareMetadata & { idempotency_key?: string }) =>
      request(connection, shareReceipt, {
        ...at('init'),
        method: 'POST',
        json: { ...metadata, total_chunks: shareChunkCount(metadata.ciphertext_size) },
      }),
    putChunk: (token: string, index: number, chunk: Uint8Array<ArrayBuffer>) =>
      request(connection, chunkResponse, {
        ...at(token, 'chunks', index),
        method: 'PUT',
        headers: { 'Content-Type': 'application/octet-stream' },
        body: chunk,
      }),
    complete: (token: string) =>
      request(connection, shareReceipt, { ...at(token, 'complete'), method: 'POST' }),
    abandon: (token: string) => request(connection, nothing, { ...at(token, 'chunks'), method: 'DELETE' }),
    setWraps: (wraps: OwnerWrap[]) =>
      request(connection, ownerWrapsResponse, { ...at('owner-wraps'), method: 'PUT', json: { wraps } }),
    list: () => request(connection, listSharesResponse, at()),
    extend: (token: string, ttl: ShareLifetime) =>
      request(connection, shareReceipt, { ...at(token), method: 'PATCH', json: { ttl } }),
    revoke: (token: string) => request(connection, nothing, { ...at(token), method: 'DELETE' }),
    meta: (token: string) => request(connection, shareMeta, { ...at(token, 'meta'), anonymous: true }),
    /** The stored bytes as they are, unchecked. `range` is the value of a Range header. */
    blob: (token: string, range?: string) =>
      callsOn(connection).open({ ...at(token, 'blob'), anonymous: true }, range),
  };
}
