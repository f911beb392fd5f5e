import { Download, FolderInput, FolderSearch, History, Link, PencilLine, Trash2 } from 'lucide-react';
import { parentOf } from '../../../protocol/directories.ts';
import { splitExtension } from '../../../protocol/paths.ts';
import { ask } from '../../ui/dialog.tsx';
import type { Action, PossibleActions } from '../../ui/menu.tsx';
import { share } from '../links/share-dialog.tsx';
import type { Entry } from '../list/entries.ts';
import { Rewind } from '../past/rewind.tsx';
import { Versions } from '../past/versions.tsx';
import { go } from '../place.ts';
import { askName } from '../questions.tsx';
import { BulkRename } from '../rename/bulk-rename.tsx';
import { renameOne } from '../rename/edits.ts';
import { MoveDialog } from '../rename/move-dialog.tsx';
import { attempt } from '../toasts.tsx';
import { download } from '../transfers/download.ts';
import type { Workspace } from '../workspace.ts';
import { remove } from './remove.ts';

function rename({ folder }: Workspace, entries: Entry[]): Promise<unknown> {
  const [entry] = entries;
  if (!entry || entries.length > 1)
    return ask((close) => <BulkRename folder={folder} entries={entries} close={() => close()} />);
  return askName({
    title: 'Rename',
    verb: 'Rename',
    initial: entry.name,
    selected: entry.isDirectory ? undefined : splitExtension(entry.name).stem.length,
    submit: (name) => renameOne(folder, entry.path, name),
  });
}

export const rewindAction = ({ folder }: Workspace, path: string): Action => ({
  label: 'Rewind',
  icon: History,
  run: () => ask((close) => <Rewind folder={folder} path={path} close={() => close()} />),
});

/** The actions that this token allows on all of `entries`. `areFound` is true for search results. */
export function actionsFor(workspace: Workspace, entries: Entry[], areFound: boolean): PossibleActions {
  const { folder } = workspace;
  const mayChange = entries.every(({ file }) => workspace.mayChange(file));
  const only = entries.length === 1 ? entries[0] : undefined;
  const file = only?.file;
  const hasPast = workspace.keptDays > 0;
  return [
    areFound &&
      only && {
        label: 'Go to directory',
        icon: FolderSearch,
        menuOnly: true,
        run: () => go({ view: 'files', label: folder.label, path: parentOf(only.path) }),
      },
    { label: 'Download', icon: Download, run: () => download(folder, entries) },
    workspace.canWrite && file && { label: 'Share', icon: Link, run: () => share(workspace, file) },
    mayChange && { label: 'Rename', icon: PencilLine, shortcut: 'F2', run: () => rename(workspace, entries) },
    mayChange && {
      label: 'Move',
      icon: FolderInput,
      run: () => ask((close) => <MoveDialog folder={folder} entries={entries} close={() => close()} />),
    },
    hasPast &&
      file && {
        label: 'Versions',
        icon: History,
        run: () => ask((close) => <Versions workspace={workspace} file={file} close={() => close()} />),
      },
    hasPast && mayChange && only?.isDirectory && rewindAction(workspace, only.path),
    mayChange &&
      workspace.mayDiscard && {
        label: 'Delete',
        icon: Trash2,
        shortcut: 'Delete',
        dangerous: true,
        run: () => attempt(() => remove(workspace, entries)),
      },
  ];
}
