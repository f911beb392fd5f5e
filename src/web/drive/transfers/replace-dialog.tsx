import type { RemoteFile } from '../../../client/index.ts';
import { Button } from '../../ui/button.tsx';
import { ask, Dialog } from '../../ui/dialog.tsx';
import { FileIcon } from '../../ui/file-icon.tsx';
import { counted } from '../../words.ts';
import type { Workspace } from '../workspace.ts';

type Answer = 'replace' | 'keep both' | 'skip';

const SHOWN_PATHS = 5;

/** Undefined cancels the whole upload. */
export function askToReplace(workspace: Workspace, files: RemoteFile[]): Promise<Answer | undefined> {
  const { mayDiscard, mayChange, keptDays } = workspace;
  const mayReplace = mayDiscard && files.every(mayChange);
  const title =
    files.length === 1 ? 'This file already exists' : `${counted(files.length, 'file')} already exist`;
  return ask<Answer>((close) => (
    <Dialog title={title} onClose={() => close()}>
      <ul className="paths">
        {files.slice(0, SHOWN_PATHS).map(({ path }) => (
          <li key={path} className="bar">
            <FileIcon name={path} />
            <span className="clip">{path}</span>
          </li>
        ))}
        {files.length > SHOWN_PATHS && (
          <li className="bar muted">and {(files.length - SHOWN_PATHS).toLocaleString()} more</li>
        )}
      </ul>
      {mayReplace && (
        <p className="muted">
          {keptDays > 0
            ? `What you replace stays under Versions for ${counted(keptDays, 'day')}.`
            : 'This server keeps no versions, so what you replace is gone for good.'}
        </p>
      )}
      <div className="dialog-foot">
        <Button kind="quiet" onPress={() => close()}>
          Cancel
        </Button>
        <Button onPress={() => close('skip')}>Skip</Button>
        <Button autoFocus onPress={() => close('keep both')}>
          Keep both
        </Button>
        {mayReplace && (
          <Button kind="primary" onPress={() => close('replace')}>
            Replace
          </Button>
        )}
      </div>
    </Dialog>
  ));
}
