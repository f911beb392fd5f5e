import { and, eq, sql } from 'drizzle-orm';
import { utf8 } from '../../../../protocol/bytes.ts';
import { ProtocolError } from '../../../../protocol/errors.ts';
import { BATCH_LIMITS, LIMITS, MiB } from '../../../../protocol/limits.ts';
import { pathHash } from '../../../../protocol/paths.ts';
import { inFolder } from '../../core/file-rows.ts';
import { asDirectory, pathColumns } from '../../core/names.ts';
import { files, folders } from '../../core/schema.ts';
import { type FolderScope, folderValue } from '../../core/scope.ts';
import { exists, firstThatHolds } from '../../core/sql.ts';
import { moveRecords } from '../directory-records.ts';
import { renameFiles } from '../rename.ts';
import {
  checkMovable,
  checkNewPath,
  isNameTaken,
  moveTo,
  nameTaken,
  notMovable,
  STALE,
  sharedPath,
} from './rules.ts';
import { countFilesBelow, type Survey } from './survey.ts';

function checkRights(scope: FolderScope, { filesBelow, records_of_others }: Survey): void {
  for (const file of filesBelow) checkMovable(scope, file);
  if (records_of_others > 0)
    throw notMovable('This token may rename only directories that its actor recorded.');
  if (new Set(filesBelow.map((file) => file.relative_path)).size < filesBelow.length) throw sharedPath();
}

/** The limit applies to both the old and the new paths, so a move that succeeds can always be undone. */
function checkSize({ filesBelow, file_count, record_count, record_bytes }: Survey, growth: number): void {
  const { entries, bytes } = BATCH_LIMITS.directoryMove;
  const count = file_count + record_count;
  const pathBytes = (filesBelow.at(-1)?.bytes_so_far ?? 0) + record_bytes + count * Math.max(growth, 0);
  if (filesBelow.length < file_count || count > entries || pathBytes > bytes) {
    throw new ProtocolError(
      'batch_too_large',
      `A directory moves in one step only up to ${entries} files and directory records, and ${bytes / MiB} MiB of paths, before and after. Nothing moved.`,
    );
  }
}

/**
 * Moves everything that the survey found, or nothing. The write checks that the survey is still true: each file has
 * the revision that was read, so none changed or left; the count is the same, so none was added; and the directory
 * records have the stamp that was read.
 */
export async function moveDirectory(
  scope: FolderScope,
  source: string,
  target: string,
  found: Survey,
): Promise<undefined | typeof STALE> {
  checkRights(scope, found);
  if (source === target) return;
  const growth = utf8(target).length - utf8(source).length;
  checkSize(found, growth);

  const moves = found.filesBelow.map((file) => {
    const path = target + file.relative_path.slice(source.length);
    checkNewPath(path);
    return moveTo(file, path, undefined);
  });
  if (found.longest_record_bytes + growth > LIMITS.pathBytes) {
    throw new ProtocolError('invalid_path', `The new path is longer than ${LIMITS.pathBytes} bytes.`);
  }

  const hashIsTaken = exists(files, and(inFolder(scope), eq(files.path_hash, pathHash(target))));
  const { refusal, results } = await renameFiles<'stale' | 'taken'>(scope, moves, {
    atomic: true,
    refusal: firstThatHolds(
      ['stale', sql`${countFilesBelow(scope, asDirectory(source))} <> ${found.file_count}`],
      ['stale', sql`${folderValue(scope, folders.records_stamp)} is not ${found.records_stamp}`],
      ['taken', sql`${isNameTaken(scope, pathColumns(target))} or ${hashIsTaken}`],
    ),
    alongside: (operation) =>
      found.record_count > 0 ? moveRecords(scope, asDirectory(source), asDirectory(target), operation) : [],
  });
  if (refusal === null) return;
  if (refusal === 'taken' || (refusal === 'aborted' && results.includes('target_exists'))) throw nameTaken();
  return STALE;
}
