import type { Command } from 'commander';
import type { RemoteFile } from '../../client/index.ts';
import { folderOf } from '../connect.ts';
import { byPath, joinPaths, relativeTo, remotePath } from '../remote/paths.ts';
import { type DirectoryRow, reportListing } from '../remote/show.ts';
import { type RemoteTree, readSubtree } from '../remote/tree.ts';

/** What lies directly in `top`. Each directory has the totals of all that is beneath it. */
function childrenOf(tree: RemoteTree, top: string): { directories: DirectoryRow[]; files: RemoteFile[] } {
  const directories = new Map<string, DirectoryRow>();
  function directoryAbove(path: string): DirectoryRow | undefined {
    const [name = '', ...deeper] = relativeTo(top, path).split('/');
    if (deeper.length === 0) return undefined;
    const row = directories.get(name) ?? { path: joinPaths(top, name), file_count: 0, total_bytes: 0 };
    directories.set(name, row);
    return row;
  }
  const files: RemoteFile[] = [];
  for (const file of tree.files) {
    const row = directoryAbove(file.path);
    if (row) {
      row.file_count++;
      row.total_bytes += file.size;
    } else files.push(file);
  }
  for (const record of tree.records) directoryAbove(`${record}/`);
  return { directories: [...directories.values()].sort(byPath), files };
}

async function ls(typed: string, { recursive }: { recursive?: boolean }, command: Command): Promise<void> {
  const top = remotePath(typed);
  const tree = await readSubtree(await folderOf(command), top);
  const shown = recursive ? { directories: [], files: tree.files } : childrenOf(tree, top);
  reportListing(command, shown.files, tree.unreadable, shown.directories);
}

export function addLsCommand(program: Command): void {
  program
    .command('ls')
    .description('list a directory of the folder')
    .argument('[path]', 'a file or directory', '/')
    .option('-r, --recursive', 'list every file beneath it')
    .option('--plain', 'include files that are not encrypted')
    .action(ls);
}
