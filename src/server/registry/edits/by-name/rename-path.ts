import { ProtocolError } from '../../../../protocol/errors.ts';
import { splitPath } from '../../../../protocol/paths.ts';
import type { FolderScope } from '../../core/scope.ts';
import { moveDirectory } from './move-directory.ts';
import { renameFile } from './rename-file.ts';
import { checkNewPath, STALE, sharedPath, untilSettled } from './rules.ts';
import { survey } from './survey.ts';

/** Not the source alone is missing, but the folder or directory that would hold it. */
export class ParentNotFound extends ProtocolError {
  constructor() {
    super('not_found', 'The folder, or the directory that would hold this path, does not exist.');
  }
}

/**
 * Gives the file or directory at `path` a new last segment, and gives its new path. Clients can store
 * a file and a directory under one name; the file is meant then, unless `preferDirectory`.
 */
export function renamePath(
  scope: FolderScope,
  path: string,
  name: string,
  preferDirectory: boolean,
): Promise<string> {
  const target = splitPath(path).directory + name;
  checkNewPath(target);
  return untilSettled(async () => {
    const found = await survey(scope, path);
    if (!found?.parent_exists) throw new ParentNotFound();
    const isDirectory = found.file_count + found.record_count > 0;
    const [file, twin] = isDirectory && preferDirectory ? [] : found.filesAt;
    if (!file && !isDirectory) throw new ProtocolError('not_found', 'No file or directory has this path.');
    if (twin) throw sharedPath();
    const result = await (file
      ? renameFile(scope, file, () => [[name]])
      : moveDirectory(scope, path, target, found));
    return result === STALE ? STALE : target;
  });
}
