import type * as z from 'zod';
import { toByteArray } from '../../../protocol/bytes.ts';
import { BATCH_LIMITS } from '../../../protocol/limits.ts';
import { nameProblem, pathProblem } from '../../../protocol/paths.ts';
import { type RenameEntry, renameRequest, renameResponse } from '../../../protocol/schemas/rename.ts';
import { inSigningOrder, renameText } from '../../../protocol/signed-texts.ts';
import { failedDatabaseName } from '../../databases/errors.ts';
import { describeError, log } from '../../log.ts';
import { NotApplied } from '../../registry/core/operation.ts';
import { type RenameResult, renameFiles } from '../../registry/edits/rename.ts';
import type { Move } from '../../registry/edits/stage-moves.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { checkSignature } from '../auth/signature.ts';
import { jsonBatch } from '../bodies/json.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';

function moveOf({ new_relative_path: path, new_file_name: name, ...entry }: RenameEntry): Move {
  const invalid = Boolean((path != null && pathProblem(path)) || (name != null && nameProblem(name)));
  return {
    old_path_hash: entry.old_path_hash,
    new_path_hash: entry.new_path_hash,
    base_revision_id: entry.base_revision_id,
    encrypted_path: entry.new_encrypted_path,
    relative_path: invalid ? null : (path?.normalize('NFC') ?? null),
    file_name: invalid ? null : (name?.normalize('NFC') ?? null),
    invalid,
  };
}

type Answer = z.input<typeof renameResponse>;

function answerOf(moves: Move[], results: RenameResult[]): Answer {
  const answer: Answer = { status: 'ok', renamed_count: 0, successes: [], failures: [] };
  for (const [index, move] of moves.entries()) {
    const result = results[index] ?? (move.invalid ? 'invalid_relative_path' : 'database_error');
    const old_path_hash = toByteArray(move.old_path_hash);
    if (typeof result === 'string') {
      answer.failures.push({ old_path_hash, reason: result });
    } else {
      answer.renamed_count = answer.successes.push({
        old_path_hash,
        new_path_hash: toByteArray(move.new_path_hash),
        new_revision_id: toByteArray(result.revision_id),
        new_revision_seq: result.revision_seq,
      });
    }
  }
  return answer;
}

export const renameRoute: Route = route({
  method: 'POST',
  path: '/rename_files',
  summary: 'Rename a signed batch of files without touching their content',
  grows: true,
  guard: tokenThatMay('write'),
  body: jsonBatch(renameRequest, 'renames', BATCH_LIMITS.rename),
  reply: success(renameResponse),
  async handle({ caller, body, env }) {
    const folder = caller.folder(body);
    const moves = inSigningOrder(body.renames).map(moveOf);
    await checkSignature(body, renameText(moves), 'these pairs of hashes, sorted by old_path_hash');
    try {
      const { results } = await renameFiles(folder, moves, { atomic: body.atomic ?? false });
      return answerOf(moves, results);
    } catch (error) {
      // Entries may say database_error only when they certainly did not apply.
      if (!(error instanceof NotApplied)) throw error;
      log('error', 'rename_not_applied', {
        ...describeError(error),
        database: failedDatabaseName(env, error),
      });
      return answerOf(moves, []);
    }
  },
});
