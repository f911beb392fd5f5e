import { counted } from '../../words.ts';
import { contentsOf } from '../catalog/contents.ts';
import { offerToRevoke } from '../links/offer.tsx';
import { describe, type Entry } from '../list/entries.ts';
import { offerUndo } from '../past/restore.ts';
import { confirmLoss } from '../questions.tsx';
import { tell } from '../toasts.tsx';
import type { Workspace } from '../workspace.ts';

export async function remove({ session, folder, keptDays }: Workspace, entries: Entry[]): Promise<void> {
  const tree = await contentsOf(folder, entries);
  const { files } = tree;
  const leaving = `${counted(files.length, 'file')} will leave every device`;
  const [fate, verb] =
    keptDays > 0
      ? [`${leaving}, and can be restored from the trash for ${counted(keptDays, 'day')}.`, 'Delete']
      : [`${leaving}. This server keeps no trash, so it cannot be undone.`, 'Delete for good'];
  if (files.length > 0 && !(await confirmLoss(`Delete ${describe(entries)}?`, fate, verb))) return;
  const paths = entries.map(({ path }) => path);
  const { removed, failures, undo } = await folder.removeTree(paths, { tree });
  const [failure] = failures;
  const cause =
    failure?.reason === 'forbidden' ? 'is not this token’s to delete' : 'has been moved or changed meanwhile';
  const outcome = failure
    ? `Deleted ${counted(removed.length, 'file')}, and kept ${failures.length}: ${failure.file.path} ${cause}.`
    : `Deleted ${describe(entries)}.`;
  if (failure && removed.length === 0) throw new Error(outcome);
  if (keptDays === 0) {
    tell(outcome);
    return offerToRevoke({ session, folder }, removed);
  }
  offerUndo(folder, outcome, undo);
}
