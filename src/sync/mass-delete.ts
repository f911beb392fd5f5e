import type { Plan } from './plan/types.ts';
import type { RemoteTree } from './trees.ts';

/** The paths that this machine has recently deleted or emptied, each with the time in milliseconds. */
export type RecentDeletes = Map<string, number>;

const WINDOW_MS = 10 * 60_000;
/** The least count over several passes that needs confirming, so that tidying a small folder does not. */
const FEWEST_OVER_PASSES = 10;

export interface DeleteCount {
  /** Why the plan must be confirmed, if it must. */
  question?: string;
  /** The recent deletions, including those of this plan. */
  recent: RecentDeletes;
}

/** Git deletes most of its own files whenever it packs them. */
const counts = ({ path }: { path: string }): boolean => !/(^|\/)\.git\//.test(path);

/** A power cut or a full disk can truncate files to 0 bytes, which loses as much as deleting them. */
const empties = (before: number | undefined, after: number | undefined): boolean =>
  after === 0 && (before ?? 0) > 0;

/** Asks for confirmation if over half of the files, and at least two, are lost in this plan or within ten minutes. */
export function countDeletes(
  plan: Plan,
  remote: RemoteTree,
  earlier: RecentDeletes | undefined,
  now: number,
): DeleteCount {
  const emptiedHere = plan.download.filter(({ local, remote }) => empties(local?.stat.size, remote.size));
  const emptiedThere = plan.upload.filter(({ local, remote }) => empties(remote?.size, local.stat.size));
  const here = [...plan.deleteLocal, ...emptiedHere].filter(counts);
  const there = [...plan.deleteRemote, ...emptiedThere].filter(counts);
  const count = here.length + there.length;

  const recent = new Map([...(earlier ?? [])].filter(([, at]) => Math.abs(now - at) < WINDOW_MS));
  if (count + recent.size === 0) return { recent };
  const files = [...plan.synced.files.values()].filter(counts);
  // A file that is back, or was not deleted after all, is no loss.
  for (const { id, path } of files) if (remote.files.get(id)?.size !== 0) recent.delete(path);
  for (const { path } of [...here, ...there]) recent.set(path, now);
  const total = new Set([...files.map(({ path }) => path), ...recent.keys()]).size;

  const verb = [...emptiedHere, ...emptiedThere].some(counts) ? 'delete or empty' : 'delete';
  const sides = `(${here.length} here, ${there.length} on the server)`;
  const advice = 'See them with --dry-run, and go on with --allow-mass-delete.';
  if (count >= 2 && count * 2 > files.length) {
    return {
      recent,
      question: `This pass would ${verb} ${count} of ${files.length} files ${sides}. ${advice}`,
    };
  }
  if (count === 0 || recent.size < FEWEST_OVER_PASSES || recent.size * 2 <= total) return { recent };
  const sum = `That makes ${recent.size} of ${total} files within ten minutes.`;
  return {
    recent,
    question: `This pass would ${verb} ${count} ${count === 1 ? 'file' : 'files'} ${sides}. ${sum} ${advice}`,
  };
}
