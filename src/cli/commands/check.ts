import type { Command } from 'commander';
import type { Folder, RemoteFile } from '../../client/index.ts';
import { counting, hasCode, isEmpty } from '../../client/internal.ts';
import { byPath } from '../../protocol/directories.ts';
import { Failure } from '../base/failure.ts';
import { folderOf } from '../remote/connect.ts';
import { assertFolderExists, explainMissingFolder, guardFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { problemOf, readSubtree } from '../remote/tree.ts';
import { counted, formatBytes } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';
import { tallyTransfers } from '../transfer/tally.ts';

type Fault = 'damaged' | 'missing' | 'unreadable';

/** A download verifies itself as it is read. */
async function readThrough(content: AsyncIterable<Uint8Array>): Promise<void> {
  for await (const _ of content);
}

/** False if the file has been moved or deleted since it was listed. One that was replaced is checked as it is now. */
async function verify(
  folder: Folder,
  file: RemoteFile,
  content: AsyncIterable<Uint8Array>,
): Promise<boolean> {
  try {
    await readThrough(content);
    return true;
  } catch (error) {
    if (!hasCode(error, 'conflict', 'not_found')) throw error;
    const now = await folder.find(file.path);
    if (now) await readThrough(folder.download(now));
    return now !== undefined;
  }
}

async function check(typed: string, _flags: unknown, command: Command): Promise<void> {
  const top = remotePath(typed);
  const folder = await folderOf(command);
  const guarded = await guardFolder(command, 'its files are deleted');
  const tree = await readSubtree(folder, top).catch(explainMissingFolder(command));
  // To a script, a folder that is gone must not look like one that is sound.
  if (isEmpty(tree)) await assertFolderExists(command, { evenDefault: true });

  const faults = new Map<string, Fault>();
  const sizes = tree.files.map(({ size }) => size);
  const checking = tallyTransfers('Checking', sizes, (track) =>
    folder.downloadMany(tree.files, async ({ file, content }) => {
      const { onProgress, record, onError } = track(file.path, file.size);
      try {
        record((await verify(folder, file, counting(content, onProgress))) ? 'added' : 'unchanged');
      } catch (error) {
        if (hasCode(error, 'storage_inconsistency', 'not_found')) faults.set(file.path, 'missing');
        if (!hasCode(error, 'integrity')) return onError(error);
        faults.set(file.path, 'damaged');
        // Its path opened with this key, so the usual advice about the phrase does not hold.
        onError(new Failure((error as Error).message));
      }
    }),
  );
  const tally = await guarded(checking);
  const { added: verified, unchanged: gone, bytes } = tally;
  const failed = [...tally.failed, ...tree.unreadable.map(problemOf)]
    .map((problem) => ({ ...problem, fault: faults.get(problem.path) ?? 'unreadable' }))
    .sort(byPath);
  report(command, { verified: verified.length, bytes, gone: gone.sort(), failed }, [
    ...gone.map((path) => `skipped ${path}: it was moved or deleted meanwhile`),
    ...failed.map(({ fault, path, message }) => `${fault} ${path}: ${message}`),
    `${counted(verified.length, 'file')} verified (${formatBytes(bytes)}), ${failed.length} failed`,
  ]);
  if (failed[0]) {
    const others = failed.length > 1 ? ` and ${counted(failed.length - 1, 'other file')}` : '';
    throw new Failure(`${failed[0].path}${others} failed the check`, 'incomplete');
  }
}

export function addCheckCommand(program: Command): void {
  program
    .command('check')
    .description('download and verify every file, writing nothing')
    .argument('[path]', 'a file or directory', '/')
    .option('--plain', 'accept files that are not encrypted')
    .action(check);
}
