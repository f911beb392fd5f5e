import * as schemas from '../../../protocol/schemas/uploads.ts';
import { idBytesFor, newSessionId } from '../../databases/ids.ts';
import {
  abortSession,
  findSession,
  findSessionWithChunks,
  openSession,
} from '../../registry/uploads/sessions.ts';
import { type DeclaredChunk, receiveChunk } from '../../transfer/chunks.ts';
import { finalizeSession } from '../../transfer/finalize.ts';
import { uploadOf } from '../../transfer/upload.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { json } from '../bodies/json.ts';
import { chunkBytes } from '../bodies/pieces.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { validate } from '../validate.ts';
import { authorizeSession, authorizeSessionWrite } from './authorize-session.ts';
import { COMMIT_ERRORS, checkManifestSignature, wireReceipt } from './upload.ts';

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
      return openSession(
        folder,
        newSessionId(caller.database, idBytesFor(caller.identity, body)),
        { upload: uploadOf(manifest), ciphertextHash: manifest.ciphertext_hash.toLowerCase() },
        body,
      );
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
      const { session } = await authorizeSessionWrite(env, caller, params.session_id, findSession);
      await receiveChunk(
        stores,
        session,
        params.index,
        body,
        session.is_stream ? declaredIn(request) : undefined,
      );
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
      const { session } = await authorizeSession(env, caller, params.session_id, findSessionWithChunks);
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
      const { session, folder } = await authorizeSessionWrite(
        env,
        caller,
        params.session_id,
        findSessionWithChunks,
      );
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
      const { session } = await authorizeSessionWrite(env, caller, params.session_id, findSession);
      await abortSession(stores.db, session.id);
      stores.startCleanup();
      return { deleted: true as const };
    },
  }),
];
