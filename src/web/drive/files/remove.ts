import { recordRemoval } from '../../../client/past/undo.ts';
import { counted } from '../../words.ts';
import { contentsOf } from '../catalog/contents.ts';
import { describe, type Entry } from '../list/entries.ts';
import { offerUndo } from '../past/restore.ts';
import { confirmLoss } from '../questions.tsx';
import type { Workspace } from '../workspace.ts';

/** It asks though there is a trash, because a server may be set to keep nothing. */
export async function remove({ folder }: Workspace, entries: Entry[]): Promise<void> {
  const { files, records } = await contentsOf(folder, entries);
  const fate = `${counted(files.length, 'file')} will leave every device, and stay in the trash if this server keeps deleted files.`;
  if (files.length > 0 && !(await confirmLoss(`Delete ${describe(entries)}?`, fate, 'Delete'))) return;
  const { removed, failures } = await folder.remove(files);
  const [failure] = failures;
  if (!failure) await folder.removeDirectories(records);
  const cause = failure?.reason === 'forbidden' ? 'is not this token’s to delete' : 'has changed meanwhile';
  const outcome = failure
    ? `Deleted ${counted(removed.length, 'file')}, and kept ${failures.length}: ${failure.file.path} ${cause}.`
    : `Deleted ${describe(entries)}.`;
  if (failure && removed.length === 0) throw new Error(outcome);
  offerUndo(folder, outcome, recordRemoval(removed, failure ? [] : records));
}
