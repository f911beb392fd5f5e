import { ProtocolError } from '../../../protocol/errors.ts';
import { BATCH_LIMITS } from '../../../protocol/limits.ts';
import { downloadBatchRequest, uploadBatchResponse } from '../../../protocol/schemas/batches.ts';
import { batchUploadText } from '../../../protocol/signed-texts.ts';
import { downloadBatch } from '../../transfer/download-batch.ts';
import { uploadBatch } from '../../transfer/upload-batch.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { checkSignature } from '../auth/signature.ts';
import { jsonBatch } from '../bodies/json.ts';
import { binary } from '../bodies/pieces.ts';
import { uploadBatchBody } from '../bodies/upload-batch.ts';
import { success } from '../replies.ts';
import { type Reply, type Route, route } from '../route.ts';

const frames: Reply<ReadableStream> = {
  content: { 'application/octet-stream': binary },
  render: (body) =>
    new Response(body, {
      headers: {
        'Content-Type': 'application/octet-stream',
        'Cache-Control': 'no-store, no-transform',
        'X-Content-Type-Options': 'nosniff',
      },
    }),
};

export const batchRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/upload_batch',
    summary: 'Upload many small encrypted files under one signature, with a result for each',
    grows: true,
    guard: tokenThatMay('write'),
    body: uploadBatchBody,
    reply: success(uploadBatchResponse),
    async handle({ caller, body, stores }) {
      const folder = caller.folder(body);
      const hashes = body.files.map((file) => file.ciphertext_hash);
      await checkSignature(body, batchUploadText(hashes), 'the declaration of these ciphertext hashes');
      const results = await uploadBatch(stores, folder, body.files, body.blobs);
      return {
        results: results.map((result) =>
          result instanceof ProtocolError
            ? { error: result.code, status: result.status, message: result.message }
            : { id: result.id, revision_id: result.revision_id },
        ),
      };
    },
  }),
  route({
    method: 'POST',
    path: '/download_batch',
    summary: 'Stream the blobs of many small files, with a result for each',
    guard: tokenThatMay('read'),
    body: jsonBatch(downloadBatchRequest, 'files', BATCH_LIMITS.transfer),
    reply: frames,
    handle: ({ caller, body, stores }) => downloadBatch(stores, caller.folder(body), body.files),
  }),
];
