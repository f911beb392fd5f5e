import { pathHash } from '../../protocol/paths.ts';
import type { RenameEntry, RenameFailureReason } from '../../protocol/schemas/rename.ts';
import { inSigningOrder, renameText } from '../../protocol/signed-texts.ts';
import { HcfsError } from '../base/errors.ts';
import { sign } from '../crypto/keys.ts';
import { checkedPath, type FolderContext, settleWrite } from '../files/context.ts';
import { type FileVersion, sealPath, visibleNames } from '../files/entries.ts';
import { addDirectories, removeDirectories } from '../listing/directories.ts';
import { findEntries } from '../listing/listing.ts';
import type { Client } from '../routes/client.ts';
import { fitsOneBatch, type Move } from './move-batches.ts';
import type { MovePlan } from './plan-move.ts';
import { type ApplyOptions, recordMove, type UndoRecord } from './undo-record.ts';

export interface MoveFailure extends Move {
  reason: RenameFailureReason;
}

/** Either every file has moved, or none has and `failures` holds the moves at fault. */
export interface MoveResult {
  /** In the order of the moves. */
  moved: FileVersion[];
  failures: MoveFailure[];
}

/** `moved` holds the batches that were applied. After a batch with `failures`, no other was sent. */
export type ApplyResult = MoveResult & { undo: UndoRecord };

interface Step {
  move: Move;
  entry: RenameEntry;
  /** The file once it has moved, but for the revision id that the server will give it. */
  after: FileVersion;
}

function stepOf(context: FolderContext, move: Move): Step {
  const { file } = move;
  const path = checkedPath(move.to);
  // A plain file has no sealed path, so without its visible one it could not be found again.
  const namesHidden = file.encrypted && (context.hideNames || file.namesHidden);
  const names = visibleNames(path, namesHidden);
  const after = { ...file, path, pathHash: pathHash(path), revisionSeq: file.revisionSeq + 1, namesHidden };
  const entry = {
    old_path_hash: file.pathHash,
    new_path_hash: after.pathHash,
    new_encrypted_path: file.encrypted ? sealPath(context, path) : '',
    new_file_name: names.name,
    new_relative_path: names.path,
    base_revision_id: file.revisionId,
  };
  return { move, entry, after };
}

function resultOf(steps: Step[], answer: Awaited<ReturnType<Client['renameFiles']>>): MoveResult {
  const reasons = new Map(answer.failures.map((failure) => [failure.old_path_hash, failure.reason]));
  const revisions = new Map(
    answer.successes.map((success) => [success.old_path_hash, success.new_revision_id]),
  );
  const result: MoveResult = { moved: [], failures: [] };
  for (const { move, after } of steps) {
    const revisionId = revisions.get(move.file.pathHash);
    const reason = reasons.get(move.file.pathHash);
    if (revisionId) result.moved.push({ ...after, revisionId });
    else if (reason && reason !== 'aborted') result.failures.push({ ...move, reason });
  }
  if (result.moved.length === (result.failures.length > 0 ? 0 : steps.length)) return result;
  throw new HcfsError(
    'bad_answer',
    'the server neither applied nor refused the whole batch; list the folder again',
  );
}

/** The batch is atomic and each sealed path is unique, so finding one of ours proves that all applied. */
async function lookForMoves(context: FolderContext, steps: Step[]): Promise<MoveResult | undefined> {
  const entries = await findEntries(
    context,
    steps.map(({ after }) => after.pathHash),
  );
  const hasOurSeal = ({ entry }: Step): boolean =>
    entry.new_encrypted_path !== '' &&
    entries.get(entry.new_path_hash)?.encrypted_path === entry.new_encrypted_path;
  const revisionOf = ({ after }: Step): string | undefined => {
    const found = entries.get(after.pathHash);
    const untouched = found?.revision_seq === after.revisionSeq && found.salted_hash === after.saltedHash;
    return untouched ? found.revision_id : undefined;
  };
  // Plain files have no sealed path, so the only evidence is that each is where it should be.
  const isSealed = steps.some(({ after }) => after.encrypted);
  if (!(isSealed ? steps.some(hasOurSeal) : steps.every(revisionOf))) return undefined;
  // A file that has changed again since keeps its old revision id, so that a write based on it is refused.
  const moved = steps.map((step) => ({
    ...step.after,
    revisionId: revisionOf(step) ?? step.after.revisionId,
  }));
  return { moved, failures: [] };
}

export async function moveFiles(context: FolderContext, moves: readonly Move[]): Promise<MoveResult> {
  if (moves.length === 0) return { moved: [], failures: [] };
  if (!fitsOneBatch(moves)) {
    throw new HcfsError(
      'batch_too_large',
      `${moves.length} moves do not fit one batch of 10,000 entries and 16 MiB`,
    );
  }
  const steps = moves.map((move) => stepOf(context, move));
  const renames = inSigningOrder(steps.map((step) => step.entry));
  const signed = await sign(context.keys, renameText(renames));
  const batch = { ...signed, folder_hash: context.hash, renames, atomic: true };
  return settleWrite(
    context,
    async (client) => resultOf(steps, await client.renameFiles(batch)),
    () => lookForMoves(context, steps),
    // If the request arrived twice, the first copy gave every file a new revision, so the second fails for all.
    (result) => result.failures.length === steps.length,
  );
}

export async function applyMoves(
  context: FolderContext,
  { batches, directories, problems: [problem] }: Omit<MovePlan, 'relocations'>,
  { onProgress }: ApplyOptions = {},
): Promise<ApplyResult> {
  if (problem) throw new HcfsError('invalid_argument', `${problem.path} cannot move: ${problem.message}`);
  const moves = batches.flat();
  let moved: FileVersion[] = [];
  for (const batch of batches) {
    const { moved: more, failures } = await moveFiles(context, batch);
    if (failures.length > 0) return { moved, failures, undo: recordMove(moves, moved) };
    moved = moved.concat(more);
    await onProgress?.(recordMove(moves, moved));
  }
  const { add: added, remove: removed } = directories;
  await addDirectories(context, added);
  await removeDirectories(context, removed);
  return { moved, failures: [], undo: recordMove(moves, moved, { added, removed }) };
}
