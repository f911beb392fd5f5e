import {
  abortSessionResponse,
  chunkResponse,
  type OpenStream,
  openSessionResponse,
  type SessionShape,
  sessionStatusResponse,
  uploadResponse,
} from '../../protocol/schemas/uploads.ts';
import type { OpenUpload } from '../../protocol/schemas/usage.ts';
import { unlessNotFound } from '../base/errors.ts';
import type { Connection } from '../http/connection.ts';
import { callsOn } from '../http/request.ts';
import { type UploadManifest, wireManifest } from '../http/wire.ts';
import { shareRoutes } from './shares.ts';

const SESSIONS = ['upload', 'session'];
const STREAMS = ['upload', 'stream'];

/** Finalizing a session copies and hashes up to 4 GiB before it answers. */
const COPYING_MS = 600_000;

export function sessionRoutes(connection: Connection, account: string) {
  const { get, post, put, remove } = callsOn(connection);
  const abortSession = (session: string) => remove(abortSessionResponse, [...SESSIONS, session]);
  return {
    /** Begins an upload in chunks whose manifest is known. Throws `too_many_sessions` or `quota_exceeded`. */
    openSession: (manifest: UploadManifest, shape: SessionShape & { idempotency_key?: string }) =>
      post(openSessionResponse, SESSIONS, { ...shape, manifest: wireManifest(account, manifest) }),
    /** Like `openSession`, but the manifest comes at the end. It needs the `stream_uploads` capability. */
    openStream: (stream: OpenStream) =>
      post(openSessionResponse, STREAMS, { ...stream, ss58_address: account }),
    /** Stores one chunk of a session or a stream. A stream's chunk needs its `hash`. */
    putChunk: (session: string, index: number, chunk: Uint8Array<ArrayBuffer>, hash?: string) =>
      put(chunkResponse, [...SESSIONS, session, 'chunk', index], undefined, {
        headers: {
          'Content-Type': 'application/octet-stream',
          ...(hash && { 'X-Chunk-Hash': hash, 'X-Chunk-Bytes': `${chunk.length}` }),
        },
        body: chunk,
      }),
    /** Tells which chunks have arrived. Throws `not_found` once the upload has ended. */
    sessionStatus: (session: string) => get(sessionStatusResponse, [...SESSIONS, session, 'status']),
    /** Turns a session's chunks into the file. It gives and throws as `upload` does. */
    finalizeSession: (session: string) =>
      post(uploadResponse, [...SESSIONS, session, 'finalize'], undefined, { holdMs: COPYING_MS }),
    /** Turns a stream's chunks into the file. It gives and throws as `upload` does. */
    finalizeStream: (session: string, manifest: UploadManifest) =>
      post(uploadResponse, [...STREAMS, session, 'finalize'], { manifest: wireManifest(account, manifest) }),
    /** Ends a session or a stream, and drops its chunks. */
    abortSession,
    /** Ends an upload that `accountUsage` lists, and frees what it holds. It is no error if it has ended already. */
    async cancelUpload({ id, folder_hash }: Pick<OpenUpload, 'id' | 'folder_hash'>): Promise<void> {
      await unlessNotFound<unknown>(
        folder_hash === null ? shareRoutes(connection).abandon(id) : abortSession(id),
      );
    },
  };
}
