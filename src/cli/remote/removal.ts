import type { Command } from 'commander';
import type { Folder, RemoteFile, RemoteTree } from '../../client/index.ts';
import { isEmpty, partOf } from '../../client/internal.ts';
import { Failure } from '../base/failure.ts';
import { counted } from '../terminal/format.ts';
import { assertFolderExists, explainMissingFolder } from './folders.ts';
import { nothingAt } from './tree.ts';

/** What `rm` deletes. For good, that includes what the trash has at those paths. */
export interface Removal extends RemoteTree {
  hasDirectory: boolean;
  /** The deleted files below the paths, which only --recursive reaches. */
  leftInTrash: number;
}

interface RemovalOptions {
  recursive?: boolean;
  permanent?: boolean;
  isResumed: boolean;
}

const NOTHING: RemoteTree = { files: [], unreadable: [], records: [] };

export const isTrashed = (file: RemoteFile): boolean => 'deletedAt' in file;

const countBelow = ({ files, unreadable }: RemoteTree, top: string): number =>
  [...files.map((file) => file.path), ...unreadable.map((file) => file.claimedPath)].filter(
    (path) => path !== top,
  ).length;

/** A single file is found without a listing. */
async function readLive(folder: Folder, tops: string[]): Promise<RemoteTree> {
  const [top, second] = tops;
  const file = top && second === undefined ? await folder.find(top) : undefined;
  return file ? { ...NOTHING, files: [file] } : partOf(await folder.listTree(tops), ...tops);
}

async function readTrashed(folder: Folder, tops: string[]): Promise<RemoteTree> {
  if (!(await folder.supports('past'))) return NOTHING;
  const { files, expired, unreadable } = await folder.past.trash();
  return partOf({ files: [...files, ...expired], unreadable, records: [] }, ...tops);
}

/** It throws unless each of `tops` names something that may be deleted. */
export async function planRemoval(
  command: Command,
  folder: Folder,
  tops: string[],
  { recursive, permanent, isResumed }: RemovalOptions,
): Promise<Removal> {
  const live = await readLive(folder, tops);
  // The trash is read last, so that it has a file that was deleted in between.
  const trash = permanent ? await readTrashed(folder, tops) : NOTHING;
  const isReached = (path: string | null): boolean => recursive || tops.includes(path ?? '');
  const reached: RemoteTree = {
    files: trash.files.filter((file) => isReached(file.path)),
    unreadable: trash.unreadable.filter((file) => isReached(file.claimedPath)),
    records: [],
  };

  let hasDirectory = false;
  for (const top of tops) {
    const [here, forgotten] = [partOf(live, top), partOf(reached, top)];
    const isMissing = isEmpty(here) && isEmpty(forgotten);
    const below = isMissing
      ? countBelow(partOf(trash, top), top)
      : countBelow(here, top) + countBelow(forgotten, top);
    if (below > 0 && !recursive) {
      throw new Failure(
        `${top || '/'} is a directory of ${counted(below, 'file')}; pass --recursive to delete them`,
      );
    }
    if (isMissing && !isResumed) {
      await (top === ''
        ? assertFolderExists(command)
        : explainMissingFolder(command)(nothingAt(folder, top)));
    }
    hasDirectory ||= below > 0;
  }
  return {
    files: [...new Map([...live.files, ...reached.files].map((file) => [file.id, file])).values()],
    unreadable: [...live.unreadable, ...reached.unreadable],
    records: live.records,
    hasDirectory,
    leftInTrash:
      trash.files.length + trash.unreadable.length - reached.files.length - reached.unreadable.length,
  };
}
