import { ProtocolError } from '../../../../protocol/errors.ts';
import { splitPath } from '../../../../protocol/paths.ts';
import type { FolderScope } from '../../core/scope.ts';
import { moveDirectory } from './move-directory.ts';
import { renameFile } from './rename-file.ts';
import { checkNewPath, retryWhileStale, STALE, sharedPath } from './rules.ts';
import { survey } from './survey.ts';

/** The folder or directory that would contain the source is missing, and not only the source itself. */
export class ParentNotFound extends ProtocolError {
  constructor() {
    super('not_found', 'The folder, or the directory that would hold this path, does not exist.');
  }
}

/**
 * Replaces the last segment of the file or directory at `path`, and gives its new path. A file and a directory can
 * have the same path. The file is renamed in that case, unless `preferDirectory` is set.
 */
export function renamePath(
  scope: FolderScope,
  path: string,
  name: string,
  preferDirectory: boolean,
): Promise<string> {
  const target = splitPath(path).directory + name;
  checkNewPath(target);
  return retryWhileStale(async () => {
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
