import type { Folder } from '../../client/index.ts';
import { inParallel } from '../../client/internal.ts';
import { quoted } from '../terminal/format.ts';

/** A file that was renamed from `from`, as `sed -i.bak` does, and took the earlier versions of that path along. */
export interface KeptElsewhere {
  from: string;
  path: string;
}

const AT_ONCE = 8;

/** Finds versions that a permanent delete leaves, because a rename took them along. They are only reported. */
export async function keptElsewhere(
  folder: Folder,
  tops: string[],
  forgotten: readonly { id: string }[],
): Promise<KeptElsewhere[]> {
  const ids = new Set(forgotten.map(({ id }) => id));
  const kept: KeptElsewhere[][] = [];
  await inParallel([...tops.entries()], AT_ONCE, async ([index, from]) => {
    const files = await folder.past.formerFiles(from);
    kept[index] = files.filter(({ id }) => !ids.has(id)).map(({ path }) => ({ from, path }));
  });
  return kept.flat();
}

export const describeKept = ({ from, path }: KeptElsewhere): string =>
  `Earlier versions of ${from} are still kept with ${path}, to which it was renamed; see \`hcfs-edge history ${quoted(path)}\`.`;
