import * as schemas from '../../../protocol/schemas/uploads.ts';
import { idBytesFor, newSessionId } from '../../databases/ids.ts';
import { invalidBody } from '../../invalid.ts';
import {
  abortSession,
  findSession,
  findSessionWithChunks,
  openSession,
} from '../../registry/uploads/sessions.ts';
import { type DeclaredChunk, receiveChunk } from '../../transfer/chunks.ts';
import { finalizeSession } from '../../transfer/finalize.ts';
import { uploadOf } from '../../transfer/upload.ts';
import type { Grant } from '../auth/grant.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { json } from '../bodies/json.ts';
import { chunkBytes } from '../bodies/pieces.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { validate } from '../validate.ts';
import { authorizeSession, authorizeSessionWrite } from './authorize-session.ts';
import { COMMIT_ERRORS, checkManifestSignature, wireReceipt } from './upload.ts';

const sessionIdFor = (caller: Grant, request: { idempotency_key?: string | null }): string =>
  newSessionId(caller.database, idBytesFor(caller.identity, request));

function declaredIn({ headers }: Request): DeclaredChunk {
  const given = Object.keys(schemas.chunkHeaders.shape).map((name) => [name, headers.get(name) ?? undefined]);
  const declared = validate(schemas.chunkHeaders, Object.fromEntries(given), 'invalid_manifest');
  return { hash: declared['X-Chunk-Hash'], bytes: declared['X-Chunk-Bytes'] };
}

export const sessionRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/upload/session',
    summary: 'Open a session, to upload a large file in chunks',
    grows: true,
    guard: tokenThatMay('write'),
    body: json(schemas.openSessionRequest),
    reply: success(schemas.openSessionResponse),
    errors: ['quota_exceeded', 'too_many_sessions'],
    async handle({ caller, body }) {
      const { manifest } = body;
      const folder = caller.folder(manifest);
      await checkManifestSignature(manifest);
      const opening = { upload: uploadOf(manifest), ciphertextHash: manifest.ciphertext_hash.toLowerCase() };
      return openSession(folder, sessionIdFor(caller, body), opening, body);
    },
  }),
  route({
    method: 'PUT',
    path: '/upload/session/{session_id}/chunk/{index}',
    summary: 'Send one chunk, in any order; the last write wins',
    guard: tokenThatMay('write'),
    params: schemas.chunkParams,
    headers: schemas.chunkHeaders.partial(),
    body: chunkBytes,
    reply: success(schemas.chunkResponse),
    errors: ['not_found', 'conflict', 'quota_exceeded', 'storage_unavailable'],
    async handle({ caller, params, body, stores, request, env }) {
      const { session } = await authorizeSessionWrite(env, caller, params, findSession);
      const declared = session.is_stream ? declaredIn(request) : undefined;
      await receiveChunk(stores, session, params.index, body, declared);
      return { chunk_index: params.index };
    },
  }),
  route({
    method: 'GET',
    path: '/upload/session/{session_id}/status',
    summary: 'Tell which chunks have arrived',
    guard: tokenThatMay('read'),
    params: schemas.sessionParams,
    reply: success(schemas.sessionStatusResponse),
    errors: ['not_found'],
    async handle({ caller, params, env }) {
      const { session } = await authorizeSession(env, caller, params, findSessionWithChunks);
      const received = session.receipt
        ? Array.from({ length: session.chunk_count }, (_, index) => index)
        : session.chunks.map((chunk) => chunk.position);
      return {
        session_id: session.id,
        state: session.receipt ? ('finalized' as const) : ('receiving' as const),
        total_chunks: session.chunk_count,
        chunks_received: received,
        expires_at: session.expires_at,
        ciphertext_hash: session.ciphertext_hash,
      };
    },
  }),
  route({
    method: 'POST',
    path: '/upload/session/{session_id}/finalize',
    summary: 'Verify the chunks and commit the file; repeating it gives the same answer',
    guard: tokenThatMay('write'),
    params: schemas.sessionParams,
    reply: success(schemas.uploadResponse),
    errors: ['invalid_manifest', ...COMMIT_ERRORS],
    async handle({ caller, params, stores, env }) {
      const { session, folder } = await authorizeSessionWrite(env, caller, params, findSessionWithChunks);
      return wireReceipt(await finalizeSession(stores, folder, session));
    },
  }),
  route({
    method: 'DELETE',
    path: '/upload/session/{session_id}',
    summary: 'Abort a session and free its chunks',
    guard: tokenThatMay('write'),
    params: schemas.sessionParams,
    reply: success(schemas.abortSessionResponse),
    errors: ['not_found'],
    async handle({ caller, params, stores, env }) {
      const { session } = await authorizeSessionWrite(env, caller, params, findSession);
      await abortSession(stores.db, session.id);
      stores.startCleanup();
      return { deleted: true as const };
    },
  }),
  // A stream is a session whose manifest comes last. It uses the routes above for chunks, status and abort.
  route({
    method: 'POST',
    path: '/upload/stream',
    summary: 'Open a session for a file that is encrypted as it is sent',
    grows: true,
    guard: tokenThatMay('write'),
    body: json(schemas.openStreamRequest),
    reply: success(schemas.openSessionResponse),
    errors: ['quota_exceeded', 'too_many_sessions'],
    handle({ caller, body }) {
      const { path_hash, chunk_size } = body;
      const ciphertext_size = body.ciphertext_size ?? 0;
      const upload = { path_hash, revision: { base_id: body.base_revision_id ?? null, seq: 0 } };
      const shape = { chunk_size, ciphertext_size, chunk_count: Math.ceil(ciphertext_size / chunk_size) };
      return openSession(caller.folder(body), sessionIdFor(caller, body), { upload, isStream: true }, shape);
    },
  }),
  route({
    method: 'POST',
    path: '/upload/stream/{session_id}/finalize',
    summary: "Commit a stream's chunks as the file, without copying; repeating it gives the same answer",
    guard: tokenThatMay('write'),
    params: schemas.sessionParams,
    body: json(schemas.finalizeStreamRequest),
    reply: success(schemas.uploadResponse),
    errors: COMMIT_ERRORS,
    async handle({ caller, params, body: { manifest }, stores, env }) {
      const { session, folder } = await authorizeSessionWrite(env, caller, params, findSessionWithChunks);
      if (caller.folder(manifest).folderHash !== folder.folderHash) {
        throw invalidBody('manifest.folder_hash: is not that of the stream');
      }
      await checkManifestSignature(manifest);
      return wireReceipt(await finalizeSession(stores, folder, session, manifest));
    },
  }),
];
