import { counted } from '../../words.ts';
import { describe, type Entry } from '../list/entries.ts';
import { confirmLoss } from '../questions.tsx';
import { tell } from '../toasts.tsx';
import type { Workspace } from '../workspace.ts';
import { contentsOf } from './contents.ts';

export async function remove({ folder }: Workspace, entries: Entry[]): Promise<void> {
  const { files, records } = await contentsOf(folder, entries);
  const loss = `${counted(files.length, 'file')} will be gone from every device. This cannot be undone.`;
  if (!(await confirmLoss(`Delete ${describe(entries)}?`, loss, 'Delete'))) return;
  const { removed, failures } = await folder.remove(files);
  const [failure] = failures;
  if (failure) {
    const cause = failure.reason === 'forbidden' ? 'this token may not delete it' : 'it changed meanwhile';
    throw new Error(
      `${counted(removed.length, 'file')} deleted, and ${failures.length} kept. ${failure.file.path}: ${cause}.`,
    );
  }
  await folder.removeDirectories(records);
  tell(`Deleted ${describe(entries)}.`);
}
