import { spareRecord } from '../trees.ts';
import type { Outcome } from './types.ts';

const contentOf = ({ action, local, remote }: Outcome): string | undefined =>
  (action === 'download' ? remote : local)?.hash;

const isThere = ({ remote, path }: Outcome): boolean => remote?.path === path;

/**
 * Files that would bring the same content to one path become one file, as when one machine moves a file to where
 * another has copied it. Each side keeps what it has at that path, and deletes the file that would have joined it.
 */
export function joinEqualFiles(outcomes: Outcome[]): Outcome[] {
  const staying = outcomes.filter(({ action }) => action !== 'delete');
  if (new Set(staying.map(({ path }) => path)).size === staying.length) return outcomes;

  const replaced = new Map<Outcome, Outcome[]>();
  for (const twins of Map.groupBy(staying, (each) => `${contentOf(each)}/${each.path}`).values()) {
    const kept = twins.find(isThere) ?? twins.find(({ remote }) => remote) ?? twins[0];
    for (const twin of twins) {
      if (!kept || twin === kept || isThere(twin)) continue;
      // The server must not lose its only copy of the content before the upload.
      if (twin.remote && kept.action === 'upload') continue;
      replaced.set(twin, absorb(kept, twin));
    }
  }
  return outcomes.flatMap((outcome) => replaced.get(outcome) ?? outcome);
}

/** Gives `kept` the better of the two local files, and returns the deletes of what is left over. */
function absorb(kept: Outcome, twin: Outcome): Outcome[] {
  const { synced, remote } = twin;
  let spare = twin.local;
  if (twin.action !== 'download' && (kept.action === 'download' || twin.local?.path === kept.path)) {
    [spare, kept.local] = [kept.local, twin.local];
    if (kept.action === 'download') kept.action = 'keep';
    // The attributes recorded for the replaced local file do not apply to this one.
    kept.synced &&= { ...kept.synced, seen: undefined };
  }
  const deletes: Outcome[] = [];
  if (spare) deletes.push({ synced: spareRecord(spare), local: spare, path: spare.path, action: 'delete' });
  if (remote) {
    const record = { identity: '', ...synced, id: remote.id, path: remote.path, hash: remote.hash };
    deletes.push({ synced: record, remote, path: remote.path, action: 'delete' });
  }
  return deletes;
}
