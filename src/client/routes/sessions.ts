import {
  abortSessionResponse,
  chunkResponse,
  openSessionResponse,
  type SessionShape,
  sessionStatusResponse,
  uploadResponse,
} from '../../protocol/schemas/uploads.ts';
import type { Connection } from '../http/connection.ts';
import { request } from '../http/request.ts';
import { type UploadManifest, wireManifest } from '../http/wire.ts';

const SESSIONS = ['upload', 'session'];

export function sessionRoutes(connection: Connection, account: string) {
  return {
    openSession: (manifest: UploadManifest, shape: SessionShape) =>
      request(connection, openSessionResponse, {
        method: 'POST',
        path: SESSIONS,
        json: { ...shape, manifest: wireManifest(account, manifest) },
      }),
    putChunk: (session: string, index: number, chunk: Uint8Array<ArrayBuffer>) =>
      request(connection, chunkResponse, {
        method: 'PUT',
        path: [...SESSIONS, session, 'chunk', index],
        headers: { 'Content-Type': 'application/octet-stream' },
        body: chunk,
      }),
    sessionStatus: (session: string) =>
      request(connection, sessionStatusResponse, { path: [...SESSIONS, session, 'status'] }),
    finalizeSession: (session: string) =>
      request(connection, uploadResponse, { method: 'POST', path: [...SESSIONS, session, 'finalize'] }),
    abortSession: (session: string) =>
      request(connection, abortSessionResponse, { method: 'DELETE', path: [...SESSIONS, session] }),
  };
}
