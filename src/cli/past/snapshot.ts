import type { Command } from 'commander';
import type { Folder, Snapshot, When } from '../../client/index.ts';
import { Failure } from '../base/failure.ts';
import { assertFolderExists, explainMissingFolder } from '../remote/folders.ts';
import { purgedRemark } from './plans.ts';
import { formatWhen } from './when.ts';

const HINT =
  'see `hcfs-edge ls --at`. If `history` shows a rename or deletion then, the row below it has the file';

/** What was at or beneath `top` at `when`. Throws `not_found` if nothing was, unless `top` is the root. */
export async function readSnapshot(
  command: Command,
  folder: Folder,
  top: string,
  when: When,
): Promise<Snapshot> {
  const snapshot = await folder.past.at(when, top).catch(explainMissingFolder(command));
  const { files, unreadable, purged } = snapshot;
  if (files.length + unreadable.length === 0) {
    await assertFolderExists(command);
    const hint = purged > 0 ? purgedRemark(purged) : HINT;
    const missing = `folder "${folder.label}" had nothing at ${top} at ${formatWhen(when)}; ${hint}`;
    if (top !== '') throw new Failure(missing, 'not_found');
  }
  return snapshot;
}
