import {
  abortSessionResponse,
  chunkResponse,
  type OpenStream,
  openSessionResponse,
  type SessionShape,
  sessionStatusResponse,
  uploadResponse,
} from '../../protocol/schemas/uploads.ts';
import type { Connection } from '../http/connection.ts';
import { request } from '../http/request.ts';
import { type UploadManifest, wireManifest } from '../http/wire.ts';

const SESSIONS = ['upload', 'session'];
const STREAMS = ['upload', 'stream'];

/** Finalizing a session copies and hashes up to 4 GiB before it answers. */
const COPYING_MS = 600_000;

export function sessionRoutes(connection: Connection, account: string) {
  return {
    openSession: (manifest: UploadManifest, shape: SessionShape & { idempotency_key?: string }) =>
      request(connection, openSessionResponse, {
        method: 'POST',
        path: SESSIONS,
        json: { ...shape, manifest: wireManifest(account, manifest) },
      }),
    openStream: (stream: OpenStream) =>
      request(connection, openSessionResponse, {
        method: 'POST',
        path: STREAMS,
        json: { ...stream, ss58_address: account },
      }),
    /** A stream's chunk needs its `hash`. */
    putChunk: (session: string, index: number, chunk: Uint8Array<ArrayBuffer>, hash?: string) =>
      request(connection, chunkResponse, {
        method: 'PUT',
        path: [...SESSIONS, session, 'chunk', index],
        headers: {
          'Content-Type': 'application/octet-stream',
          ...(hash && { 'X-Chunk-Hash': hash, 'X-Chunk-Bytes': `${chunk.length}` }),
        },
        body: chunk,
      }),
    sessionStatus: (session: string) =>
      request(connection, sessionStatusResponse, { path: [...SESSIONS, session, 'status'] }),
    finalizeSession: (session: string) =>
      request(connection, uploadResponse, {
        method: 'POST',
        path: [...SESSIONS, session, 'finalize'],
        holdMs: COPYING_MS,
      }),
    finalizeStream: (session: string, manifest: UploadManifest) =>
      request(connection, uploadResponse, {
        method: 'POST',
        path: [...STREAMS, session, 'finalize'],
        json: { manifest: wireManifest(account, manifest) },
      }),
    abortSession: (session: string) =>
      request(connection, abortSessionResponse, { method: 'DELETE', path: [...SESSIONS, session] }),
  };
}
