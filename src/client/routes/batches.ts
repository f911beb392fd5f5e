import { concatBytes, createView } from '@noble/hashes/utils.js';
import { utf8 } from '../../protocol/bytes.ts';
import {
  LENGTH_BYTES,
  type UploadBatchHeader,
  uploadBatchResponse,
  type WantedRevision,
} from '../../protocol/schemas/batches.ts';
import type { Connection } from '../http/connection.ts';
import { callsOn } from '../http/request.ts';
import { inFolder } from '../http/wire.ts';

/** The server answers once it has put every blob. */
const HOLD_MS_A_FILE = 200;

export function batchRoutes(connection: Connection, account: string) {
  const { post, open } = callsOn(connection);
  return {
    /** Stores many files, and gives a result for each. `blobs` are the bytes of all of them, in order, in any pieces. */
    uploadBatch(header: Omit<UploadBatchHeader, 'ss58_address'>, blobs: readonly Uint8Array[]) {
      const json = utf8(JSON.stringify({ ...header, ss58_address: account }));
      const length = new Uint8Array(LENGTH_BYTES);
      createView(length).setUint32(0, json.length, true);
      return post(uploadBatchResponse, ['upload_batch'], undefined, {
        headers: { 'Content-Type': 'application/octet-stream' },
        body: concatBytes(length, json, ...blobs) as Uint8Array<ArrayBuffer>,
        holdMs: header.files.length * HOLD_MS_A_FILE,
      });
    },
    /** Gives the blobs of many files in one response, which is not checked. */
    downloadBatch: (folder: string, files: readonly WantedRevision[]) =>
      open({ method: 'POST', path: ['download_batch'], json: { ...inFolder(account, folder), files } }),
  };
}
