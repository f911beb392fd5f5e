import { Download, Ellipsis, Eye, EyeOff, FolderPlus, FolderUp, Upload } from 'lucide-react';
import { type ChangeEvent, type ReactNode, type RefObject, useRef } from 'react';
import { isEmpty, partOf } from '../../../client/internal.ts';
import { joinPaths, leafOf } from '../../../protocol/directories.ts';
import { nameProblem } from '../../../protocol/paths.ts';
import { Button, IconButton } from '../../ui/button.tsx';
import { type Action, ButtonMenu } from '../../ui/menu.tsx';
import { directoryEntry } from '../list/entries.ts';
import { refresh } from '../live.ts';
import { go } from '../place.ts';
import { askName } from '../questions.tsx';
import { tell } from '../toasts.tsx';
import { download } from '../transfers/download.ts';
import { chosenFiles } from '../transfers/sources.ts';
import { upload } from '../transfers/upload.ts';
import type { Workspace } from '../workspace.ts';
import { rewindAction } from './actions.tsx';

function newDirectory({ folder, register }: Workspace, parent: string): Promise<unknown> {
  return askName({
    title: 'New directory',
    verb: 'Create',
    hint: folder.hideNames ? 'Names are hidden here, so it is kept only once it holds a file.' : undefined,
    async submit(name) {
      const problem = nameProblem(name);
      if (problem) throw new Error(`The name ${problem}.`);
      const path = joinPaths(parent, name);
      if (!isEmpty(partOf(await folder.listTree([path]), path)))
        throw new Error(`“${name}” already exists here.`);
      // The record of an empty directory would tell the server its name.
      if (folder.hideNames) return go({ view: 'files', label: folder.label, path });
      await register();
      await folder.addDirectories([path]);
      refresh();
    },
  });
}

function directoryActions(workspace: Workspace, path: string): Action[] {
  const { folder, canWrite, setHidesNames } = workspace;
  const hidesNames = folder.hideNames;
  const whole = { ...directoryEntry(path), name: leafOf(path) || folder.label };
  const downloadAll = { label: 'Download all', icon: Download, run: () => download(folder, [whole]) };
  if (!canWrite) return [downloadAll];
  function toggleHiding(): void {
    setHidesNames(!hidesNames);
    tell(`The server will ${hidesNames ? '' : 'not '}see the names of files that you add, rename or move.`);
  }
  return [
    downloadAll,
    ...(workspace.keptDays > 0 ? [rewindAction(workspace, path)] : []),
    {
      label: `${hidesNames ? 'Show' : 'Hide'} names of new files`,
      icon: hidesNames ? Eye : EyeOff,
      run: toggleHiding,
    },
  ];
}

interface ToolsProps {
  workspace: Workspace;
  path: string;
  /** Receives the file input, which the button of an empty directory opens too. */
  files: RefObject<HTMLInputElement | null>;
}

/** The toolbar of the current directory. */
export function Tools({ workspace, path, files }: ToolsProps): ReactNode {
  const directory = useRef<HTMLInputElement>(null);
  function onChosen({ target }: ChangeEvent<HTMLInputElement>): void {
    void upload(workspace, path, chosenFiles([...(target.files ?? [])]));
    // Otherwise, choosing the same file again would fire no change event.
    target.value = '';
  }
  return (
    <div className="tools">
      {workspace.canWrite && (
        <>
          <input ref={files} type="file" hidden multiple onChange={onChosen} />
          <input ref={directory} type="file" hidden onChange={onChosen} {...{ webkitdirectory: '' }} />
          <Button compact icon={FolderPlus} onPress={() => newDirectory(workspace, path)}>
            New directory
          </Button>
          <Button compact icon={FolderUp} onPress={() => directory.current?.click()}>
            Upload directory
          </Button>
          <Button compact kind="primary" icon={Upload} onPress={() => files.current?.click()}>
            Upload files
          </Button>
        </>
      )}
      <ButtonMenu actions={directoryActions(workspace, path)}>
        <IconButton icon={Ellipsis} label="More" />
      </ButtonMenu>
    </div>
  );
}
