import { ProtocolError } from '../../../protocol/errors.ts';
import * as schemas from '../../../protocol/schemas/uploads.ts';
import { newSessionId, seedOf } from '../../databases/ids.ts';
import { findSessionWithChunks, openSession } from '../../registry/uploads/sessions.ts';
import { finalizeSession } from '../../transfer/finalize.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { json } from '../bodies/json.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { reachToChange } from './reach-session.ts';
import { answerOf, COMMIT_ERRORS, checkManifestSignature } from './upload.ts';

// A stream is a session whose manifest comes last. Its chunks, status and abort have the routes of any session.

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
        newSessionId(caller.database, seedOf(caller.identity, body)),
        { upload, isStream: true },
        shape,
      );
    },
  }),
  route({
    method: 'POST',
    path: '/upload/stream/{session_id}/finalize',
    summary: "Make a stream's chunks the file, copying nothing; repeating it gives the same answer",
    guard: tokenThatMay('write'),
    params: schemas.sessionParams,
    body: json(schemas.finalizeStreamRequest),
    reply: success(schemas.uploadResponse),
    errors: COMMIT_ERRORS,
    async handle({ caller, params, body: { manifest }, stores, env }) {
      const { session, folder } = await reachToChange(env, caller, params.session_id, findSessionWithChunks);
      if (caller.folder(manifest).folderHash !== folder.folderHash) {
        throw new ProtocolError('invalid_manifest', 'manifest.folder_hash: is not that of the stream');
      }
      await checkManifestSignature(manifest);
      return answerOf(await finalizeSession(stores, folder, session, manifest));
    },
  }),
];
