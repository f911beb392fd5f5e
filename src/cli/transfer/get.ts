import { lstat, mkdir } from 'node:fs/promises';
import type { FileVersion, Folder, RemoteFile } from '../../client/index.ts';
import { relativeTo } from '../../client/tree/paths.ts';
import type { Problem, RemoteTree } from '../../client/tree/tree.ts';
import { isReserved, RESERVED } from '../../disk/paths.ts';
import { foldCase } from '../../protocol/text.ts';
import { Failure } from '../failure.ts';
import { existingFile, makeDirectoryWithin, placeWithin, writeWhole } from '../local/safe-write.ts';
import { attempt } from '../problems.ts';
import { problemOf } from '../remote/tree.ts';
import { hasSameContent, type Transfer, type Transferred, transferAll } from './schedule.ts';

/** Brings one file to `diskPath`. A file that it replaces keeps its permissions. */
export async function getFile(
  folder: Folder,
  file: FileVersion,
  diskPath: string,
  onProgress: (bytes: number) => void,
): ReturnType<Transfer<FileVersion>> {
  const existing = await existingFile(diskPath);
  if (existing && (await hasSameContent(folder, diskPath, file))) return 'unchanged';
  async function* content(): AsyncGenerator<Uint8Array> {
    let bytes = 0;
    for await (const piece of folder.download(file)) {
      yield piece;
      bytes += piece.length;
      onProgress(bytes);
    }
  }
  await writeWhole(diskPath, content(), existing && existing.mode & 0o777);
  return 'transferred';
}

/** Brings all of `tree`, which lies beneath `top`, into the directory `root`. */
export async function getTree(
  folder: Folder,
  tree: RemoteTree,
  top: string,
  root: string,
): Promise<Transferred & { skipped: Problem[] }> {
  // A synced directory that was given another's state would take each file that it lacks for deleted.
  const isOwn = (path: string): boolean => relativeTo(top, path).split('/').some(isReserved);
  const files = tree.files.filter(({ path }) => !isOwn(path));
  const paths = [...tree.files.map(({ path }) => path), ...tree.records];
  const skipped = paths.filter(isOwn).map((path) => ({ path, message: RESERVED }));

  await mkdir(root, { recursive: true });
  // A disk may take two of these paths for one. They go one at a time, and none overwrites another.
  const alike = Map.groupBy(files, (file) => foldCase(file.path));
  const hasTwin = (file: RemoteFile): boolean => (alike.get(foldCase(file.path))?.length ?? 0) > 1;
  const twinsOnDisk = new Set<number | undefined>();

  const transfer: Transfer<RemoteFile> = async (file, onProgress) => {
    const diskPath = await placeWithin(root, relativeTo(top, file.path));
    if (!hasTwin(file)) return getFile(folder, file, diskPath, onProgress);
    if (twinsOnDisk.has((await existingFile(diskPath))?.ino)) {
      throw new Failure('this disk cannot tell its name from that of another file; rename one with `mv`');
    }
    const outcome = await getFile(folder, file, diskPath, onProgress);
    twinsOnDisk.add((await lstat(diskPath)).ino);
    return outcome;
  };
  const result = await transferAll(files, transfer, hasTwin);
  for (const path of tree.records.filter((each) => !isOwn(each))) {
    await attempt(
      result.failed,
      path,
      async () => void (await makeDirectoryWithin(root, relativeTo(top, path))),
    );
  }
  return { ...result, skipped, failed: [...result.failed, ...tree.unreadable.map(problemOf)] };
}
