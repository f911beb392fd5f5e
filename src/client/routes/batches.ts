import { concatBytes, createView } from '@noble/hashes/utils.js';
import { utf8 } from '../../protocol/bytes.ts';
import {
  LENGTH_BYTES,
  type UploadBatchHeader,
  uploadBatchResponse,
  type WantedRevision,
} from '../../protocol/schemas/batches.ts';
import type { Connection } from '../http/connection.ts';
import { request, send, withRetries } from '../http/request.ts';

/** The server answers once it has put every blob. */
const HOLD_MS_A_FILE = 200;

export function batchRoutes(connection: Connection, account: string) {
  return {
    /** `blobs` are the bytes of all the files, in order, and in any pieces. */
    uploadBatch(header: Omit<UploadBatchHeader, 'ss58_address'>, blobs: readonly Uint8Array[]) {
      const json = utf8(JSON.stringify({ ...header, ss58_address: account }));
      const length = new Uint8Array(LENGTH_BYTES);
      createView(length).setUint32(0, json.length, true);
      return request(connection, uploadBatchResponse, {
        method: 'POST',
        path: ['upload_batch'],
        headers: { 'Content-Type': 'application/octet-stream' },
        body: concatBytes(length, json, ...blobs) as Uint8Array<ArrayBuffer>,
        holdMs: header.files.length * HOLD_MS_A_FILE,
      });
    },
    /** The frames as they come, unchecked. */
    downloadBatch: (folder: string, files: readonly WantedRevision[]): Promise<Response> =>
      withRetries(connection, true, () =>
        send(connection, {
          method: 'POST',
          path: ['download_batch'],
          json: { ss58_address: account, folder_hash: folder, files },
        }),
      ),
  };
}
