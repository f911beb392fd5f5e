import { BATCH_LIMITS } from '../../../protocol/limits.ts';
import * as schemas from '../../../protocol/schemas/past.ts';
import { restoreText } from '../../../protocol/signed-texts.ts';
import { purgeFiles } from '../../registry/past/forget.ts';
import { restoreFiles } from '../../registry/past/restore.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { checkSignature } from '../auth/signature.ts';
import { jsonBatch } from '../bodies/json.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';

export const restoreRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/restore_files',
    summary: 'Restore a signed batch of files to earlier states, all or none',
    guard: tokenThatMay('write'),
    grows: true,
    body: jsonBatch(schemas.restoreRequest, 'entries', BATCH_LIMITS.restore),
    reply: success(schemas.restoreResponse),
    errors: ['not_kept', 'quota_exceeded'],
    async handle({ caller, body, stores }) {
      const folder = caller.folder(body);
      await checkSignature(body, restoreText(body.folder_hash, body.entries), 'these entries, in this order');
      const answer = await restoreFiles(folder, body.entries);
      // The content that a restore replaces becomes a version, which may exceed a limit on what is kept.
      if (answer.restored.length > 0) stores.startCleanup();
      return answer;
    },
  }),
  route({
    method: 'POST',
    path: '/purge_files',
    summary: 'Permanently remove deleted files, and the versions of existing files',
    guard: tokenThatMay('purge'),
    body: jsonBatch(schemas.purgeRequest, 'entries', BATCH_LIMITS.purge),
    reply: success(schemas.purgeResponse),
    async handle({ caller, body, stores }) {
      const answer = await purgeFiles(caller.folder(body), body.entries);
      if (answer.purged_contents > 0) stores.startCleanup();
      return answer;
    },
  }),
];
