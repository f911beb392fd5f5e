import { eq, inArray, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { randomHex } from '../../protocol/bytes.ts';
import type { Revision } from '../../protocol/errors.ts';
import type { RenameFailureReason } from '../../protocol/schemas/rename.ts';
import { orm } from './database.ts';
import {
  applyMetadata,
  decideEdits,
  joinFile,
  refuseRepeats,
  stage,
  UNCHANGED,
  type Verdicts,
} from './edits.ts';
import { settle } from './ledger.ts';
import { nameColumns, placeColumns } from './names.ts';
import { type Operation, write } from './operation.ts';
import { edits, files } from './schema.ts';
import { type FolderScope, isAnothers } from './scope.ts';
import { firstThatHolds, jsonTable } from './sql.ts';

// The one rename. The signed batch, directory moves and the other rename APIs all end here.

export interface Move {
  old_path_hash: string;
  new_path_hash: string;
  base_revision_id: string;
  encrypted_path: string;
  relative_path: string | null;
  /** Undefined keeps the file's name. */
  file_name: string | null | undefined;
  /** The caller found the new name or path invalid. The entry still counts in an atomic batch. */
  invalid?: boolean;
}

export interface RenameOptions {
  /** All or nothing, and a target is free if this batch moves its occupant away. */
  atomic: boolean;
  /** Statements that refuse more of the staged entries. */
  judge?: SQLWrapper[];
  /** Why to refuse the whole batch, or null. */
  refusal?: SQL;
  /** Statements to commit with the moves. They guard themselves on `operation.accepted`. */
  alongside?: (operation: Operation) => SQLWrapper[];
}

/** The file's new revision, or why it stayed. */
export type RenameResult = Revision | RenameFailureReason;

export interface RenameOutcome<Refusal extends string> {
  refusal: Refusal | 'aborted' | null;
  /** One for each move, in order. */
  results: RenameResult[];
}

const INPUT_COLUMNS = [
  'position',
  'old_path_hash',
  'invalid',
  'target_vacated',
  'in_the_way',
  'path_hash',
  'base_revision_id',
  'revision_id',
  'keeps_name',
  'directory',
  'directory_key',
  'leaf',
  'leaf_key',
  'file_name',
  'name_key',
  'extension',
  'category',
  'encrypted_path',
] as const;

/** Null where SQLite's own lower() gives the key, which halves what a batch of long paths sends. */
const unlessLower = (key: string | null, text: string | null): string | null =>
  key === text?.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) ? null : key;

function stageMoves(
  scope: FolderScope,
  moves: Move[],
  revisionIds: string[],
  targets: Set<string>,
  atomic: boolean,
): SQL {
  const targetOf = new Map(atomic ? moves.map((move) => [move.old_path_hash, move.new_path_hash]) : []);
  const isVacated = ({ old_path_hash, new_path_hash }: Move): boolean =>
    atomic &&
    (old_path_hash === new_path_hash || (targetOf.get(new_path_hash) ?? new_path_hash) !== new_path_hash);

  const { from, columns: input } = jsonTable(moves, INPUT_COLUMNS, (move, position) => {
    const { directory, leaf, directory_key, leaf_key } = placeColumns(move.relative_path);
    const { name_key, extension, category } = nameColumns(move.file_name ?? null);
    return {
      position,
      old_path_hash: move.old_path_hash,
      invalid: move.invalid ?? false,
      target_vacated: isVacated(move),
      in_the_way: targets.has(move.old_path_hash),
      path_hash: move.new_path_hash,
      base_revision_id: move.base_revision_id,
      revision_id: revisionIds[position] ?? null,
      keeps_name: move.file_name === undefined,
      directory,
      directory_key: unlessLower(directory_key, directory),
      leaf,
      leaf_key: unlessLower(leaf_key, leaf),
      file_name: move.file_name ?? null,
      name_key: unlessLower(name_key, move.file_name ?? null),
      extension,
      category,
      encrypted_path: move.encrypted_path,
    };
  });

  const occupied = sql`exists (select 1 from ${files} as occupant
    where occupant.folder_id = ${files.folder_id} and occupant.path_hash = ${input.path_hash})`;
  const named = (kept: SQLWrapper, given: SQL): SQL => sql`iif(${input.keeps_name}, ${kept}, ${given})`;
  return stage(
    {
      ...UNCHANGED,
      position: input.position,
      in_the_way: input.in_the_way,
      verdict: firstThatHolds<RenameFailureReason>(
        ['invalid_relative_path', input.invalid],
        ['not_found', sql`${files.row} is null`],
        ['forbidden', isAnothers(scope, files.uploaded_by)],
        ['target_exists', sql`not ${input.target_vacated} and ${occupied}`],
        ['revision_mismatch', sql`${files.revision_id} <> ${input.base_revision_id}`],
      ),
      path_hash: input.path_hash,
      revision_id: input.revision_id,
      revision_seq: sql`${files.revision_seq} + 1`,
      directory: input.directory,
      directory_key: sql`coalesce(${input.directory_key}, lower(${input.directory}))`,
      leaf: input.leaf,
      leaf_key: sql`coalesce(${input.leaf_key}, lower(${input.leaf}))`,
      file_name: named(files.file_name, input.file_name),
      name_key: named(files.name_key, sql`coalesce(${input.name_key}, lower(${input.file_name}))`),
      extension: named(files.extension, input.extension),
      category: named(files.category, input.category),
      encrypted_path: input.encrypted_path,
    },
    sql`${from} ${joinFile(scope, input.old_path_hash)}`,
  );
}

/** SQLite checks uniqueness row by row, so a file whose hash is wanted first steps aside to a key that is no hash. */
const parkOccupants = orm
  .update(files)
  .set({ path_hash: sql`'parked ' || ${files.row}` })
  .where(inArray(files.row, orm.select({ row: edits.file_row }).from(edits).where(eq(edits.in_the_way, 1))));

const anyRefused = sql`count(${edits.verdict}) > 0`;

/** One round trip for any number of moves. Each is judged against the folder as it was before the batch. */
export async function renameFiles<Refusal extends string = never>(
  scope: FolderScope,
  moves: Move[],
  { atomic, judge = [], refusal = sql`null`, alongside }: RenameOptions,
): Promise<RenameOutcome<Refusal>> {
  const revisionIds = moves.map(() => randomHex(32));
  const targets = new Set(moves.map((move) => move.new_path_hash));
  const contested = targets.size < moves.length;
  const chained = atomic && moves.some((move) => targets.has(move.old_path_hash));
  const staging = stageMoves(scope, moves, revisionIds, targets, atomic);

  const verdicts = await write<Verdicts<RenameFailureReason, Refusal | 'aborted'>>(scope.db, (operation) => [
    staging,
    ...(contested ? [refuseRepeats(edits.path_hash, 'target_exists')] : []),
    ...judge,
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
