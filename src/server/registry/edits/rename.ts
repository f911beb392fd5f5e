import { eq, inArray, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { randomHex } from '../../../protocol/bytes.ts';
import type { Revision } from '../../../protocol/errors.ts';
import type { RenameFailureReason } from '../../../protocol/schemas/rename.ts';
import { orm } from '../core/database.ts';
import { type Operation, write } from '../core/operation.ts';
import { edits, files } from '../core/schema.ts';
import type { FolderScope } from '../core/scope.ts';
import { settle } from './ledger.ts';
import { applyMetadata, decideEdits, refuseRepeats, type Verdicts } from './stage.ts';
import { type Move, stageMoves } from './stage-moves.ts';

// Every rename goes through `renameFiles`: the signed batch, directory moves and the other vendors' APIs.

export interface RenameOptions {
  /** Apply all moves or none. A target then counts as free if the same batch moves its file away. */
  atomic: boolean;
  /** Extra statements that may refuse staged entries. */
  extraChecks?: SQLWrapper[];
  /** An expression that gives the reason to refuse the whole batch, or null. */
  refusal?: SQL;
  /** Statements to commit with the moves. Each must check `operation.accepted` itself. */
  alongside?: (operation: Operation) => SQLWrapper[];
}

/** The file's new revision, or why it was not moved. */
export type RenameResult = Revision | RenameFailureReason;

export interface RenameOutcome<Refusal extends string> {
  refusal: Refusal | 'aborted' | null;
  /** One for each move, in order. */
  results: RenameResult[];
}

/** SQLite checks uniqueness row by row, so a file whose path hash another needs first gets a temporary value. */
const parkOccupants = orm
  .update(files)
  .set({ path_hash: sql`'parked ' || ${files.row}` })
  .where(inArray(files.row, orm.select({ row: edits.file_row }).from(edits).where(eq(edits.in_the_way, 1))));

const anyRefused = sql`count(${edits.verdict}) > 0`;

/** One round trip for any number of moves. Each is checked against the folder as it was before the batch. */
export async function renameFiles<Refusal extends string = never>(
  scope: FolderScope,
  moves: Move[],
  { atomic, extraChecks = [], refusal = sql`null`, alongside }: RenameOptions,
): Promise<RenameOutcome<Refusal>> {
  const revisionIds = moves.map(() => randomHex(32));
  const targets = new Set(moves.map((move) => move.new_path_hash));
  const contested = targets.size < moves.length;
  const chained = atomic && moves.some((move) => targets.has(move.old_path_hash));
  const staging = stageMoves(scope, moves, revisionIds, targets, atomic);

  const verdicts = await write<Verdicts<RenameFailureReason, Refusal | 'aborted'>>(scope.db, (operation) => [
    staging,
    ...(contested ? [refuseRepeats(edits.path_hash, 'target_exists')] : []),
    ...extraChecks,
    ...decideEdits(
      operation,
      atomic ? sql`coalesce(${refusal}, iif(${anyRefused}, 'aborted', null))` : refusal,
    ),
    ...(chained ? [parkOccupants] : []),
    applyMetadata(operation),
    ...(alongside?.(operation) ?? []),
    ...settle(scope, operation, 'renamed'),
  ]);

  return {
    refusal: verdicts.refusal,
    results: revisionIds.map((revision_id, position) => {
      const verdict = verdicts.entries[position] ?? 'aborted';
      if (typeof verdict === 'string') return verdict;
      return verdicts.refusal ? 'aborted' : { revision_id, revision_seq: verdict };
    }),
  };
}
