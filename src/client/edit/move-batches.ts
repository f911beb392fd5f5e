import { utf8 } from '../../protocol/bytes.ts';
import { BATCH_LIMITS } from '../../protocol/limits.ts';
import { pathHash, splitPath } from '../../protocol/paths.ts';
import { packBatches } from '../base/batches.ts';
import { blobSize } from '../crypto/cipher.ts';
import type { FileVersion } from '../files/entries.ts';

export interface Move<File extends FileVersion = FileVersion> {
  file: File;
  to: string;
}

const FIELD_NAME_BYTES = 140;
/** Three digits and a comma. */
const JSON_BYTES_A_BYTE = 4;

/** The most that an entry can take as JSON, whatever its hashes and its sealed path turn out to be. */
function entryBytes({ to }: Move): number {
  const path = to.normalize('NFC');
  const binary = 3 * 32 + blobSize(utf8(path).length);
  const names = utf8(JSON.stringify([path, splitPath(path).leaf])).length;
  return FIELD_NAME_BYTES + binary * JSON_BYTES_A_BYTE + names;
}

const pack = <Step extends Move>(groups: Iterable<readonly Step[]>): Step[][] =>
  packBatches(groups, BATCH_LIMITS.rename, entryBytes);

export const fitsOneBatch = (moves: readonly Move[]): boolean =>
  pack(moves.map((move) => [move])).length <= 1;

/** Each move comes after the one that frees its target. A cycle has no such order, so it is one group. */
export function* inSafeOrder<Step>(
  moves: readonly Step[],
  sourceOf: (move: Step) => string | undefined,
  targetOf: (move: Step) => string | undefined,
): Generator<Step[]> {
  const leaving = new Map(moves.map((move) => [sourceOf(move), move]));
  leaving.delete(undefined);
  const seen = new Set<Step>();
  for (const first of moves) {
    const chain: Step[] = [];
    let next: Step | undefined = first;
    for (; next && !seen.has(next); next = leaving.get(targetOf(next))) {
      seen.add(next);
      chain.push(next);
    }
    if (next === first && chain.length > 0) yield chain;
    else for (const move of chain.reverse()) yield [move];
  }
}

/** Divides moves into batches that each fit the limits, and that succeed when sent in order. */
export const splitMoves = <Step extends Move>(moves: readonly Step[]): Step[][] =>
  pack(
    inSafeOrder(
      moves,
      (move) => move.file.pathHash,
      (move) => pathHash(move.to),
    ),
  );
