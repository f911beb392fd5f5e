import * as schemas from '../../../protocol/schemas/uploads.ts';
import { idBytesFor, newSessionId } from '../../databases/ids.ts';
import { invalidBody } from '../../invalid.ts';
import { findSessionWithChunks, openSession } from '../../registry/uploads/sessions.ts';
import { finalizeSession } from '../../transfer/finalize.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { json } from '../bodies/json.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { authorizeSessionWrite } from './authorize-session.ts';
import { COMMIT_ERRORS, checkManifestSignature, wireReceipt } from './upload.ts';

// A stream is an upload session whose manifest comes last. It uses the session routes for chunks, status and abort.

export const streamRoutes: Route[] = [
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
      return openSession(
        caller.folder(body),
        newSessionId(caller.database, idBytesFor(caller.identity, body)),
        { upload, isStream: true },
        shape,
      );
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
      const { session, folder } = await authorizeSessionWrite(
        env,
        caller,
        params.session_id,
        findSessionWithChunks,
      );
      if (caller.folder(manifest).folderHash !== folder.folderHash) {
        throw invalidBody('manifest.folder_hash: is not that of the stream');
      }
      await checkManifestSignature(manifest);
      return wireReceipt(await finalizeSession(stores, folder, session, manifest));
    },
  }),
];
