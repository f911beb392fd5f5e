import { isWithin, leafOf } from '../../protocol/directories.ts';
import { folderHashOf } from '../crypto/keys.ts';
import type { Share, Shares, TracedShare } from './shares.ts';

/** What is deleted for good: a whole folder, unless `files` are given. */
export interface Forgetting {
  label: string;
  /** The folder's hash, for when its label is not known. */
  hash?: string;
  files?: readonly { id: string; path: string }[];
  /** The files and directories that were named. They also cover a file that left the trash long ago. */
  paths?: readonly string[];
  /** Whether a file that exists keeps its content, as in a purge. */
  keepsCurrent?: boolean;
}

export interface LinksLeft {
  /** The links that still serve a copy of something that is deleted. */
  serving: TracedShare[];
  /** The links that may do so: they have no `source`, so their file is not known. */
  unsure: Share[];
}

export async function linksLeftBy(shares: Shares, forgetting: Forgetting): Promise<LinksLeft> {
  const { label, hash = folderHashOf(label), files, paths = [], keepsCurrent } = forgetting;
  const all = await shares.list();
  const traced = await shares.trace(
    all.filter(({ source }) => source && folderHashOf(source.folder) === hash),
  );
  const unrecorded = all.filter(({ source }) => source === null);
  if (!files) return { serving: traced, unsure: unrecorded };

  const ids = new Set(files.map(({ id }) => id));
  const names = new Set(files.map(({ path }) => leafOf(path)));
  const isServing = ({ source, now }: TracedShare): boolean =>
    !(keepsCurrent && now?.state === 'same') &&
    (ids.has(source?.id ?? '') || paths.some((top) => now && isWithin(now.path, top)));
  return { serving: traced.filter(isServing), unsure: unrecorded.filter(({ name }) => names.has(name)) };
}
