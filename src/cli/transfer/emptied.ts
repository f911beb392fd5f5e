import type { Folder, Problem, RemoteTree } from '../../client/index.ts';
import { formatBytes, quoted } from '../terminal/format.ts';

/**
 * The warnings for the paths that `put` has replaced with nothing. A command that fails before its first byte, as in
 * `pg_dump | put - db.sql`, looks just like one that had nothing to write.
 */
export async function emptiedFiles(folder: Folder, before: RemoteTree, paths: string[]): Promise<Problem[]> {
  const emptied = new Set(paths);
  const files = before.files.filter(({ path, size }) => size > 0 && emptied.has(path));
  const keepsVersions = files.length > 0 && (await folder.supports('past'));
  return files.map(({ path, size, revisionSeq, encrypted }) => {
    const words = ['restore', `/${path}`, '--at', `r${revisionSeq}`, '--folder', folder.label];
    const command = `hcfs-edge ${words.map(quoted).join(' ')}${encrypted ? '' : ' --plain'}`;
    const remedy = keepsVersions
      ? `to get them back, run \`${command}\``
      : 'this server keeps no earlier versions';
    return { path, message: `empty input has replaced ${formatBytes(size)}; ${remedy}` };
  });
}
