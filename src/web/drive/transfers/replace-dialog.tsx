import { Button } from '../../ui/button.tsx';
import { ask, Dialog } from '../../ui/dialog.tsx';
import { counted } from '../../words.ts';

export type Answer = 'replace' | 'keep both' | 'skip';

const SHOWN_PATHS = 5;

/** Undefined cancels the whole upload. */
export function askToReplace(paths: string[], mayReplace: boolean): Promise<Answer | undefined> {
  const title =
    paths.length === 1 ? 'This file already exists' : `${counted(paths.length, 'file')} already exist`;
  return ask<Answer>((close) => (
    <Dialog title={title} onClose={() => close()}>
      <ul className="sheet paths">
        {paths.slice(0, SHOWN_PATHS).map((path) => (
          <li key={path} className="clip">
            {path}
          </li>
        ))}
        {paths.length > SHOWN_PATHS && (
          <li className="muted">and {(paths.length - SHOWN_PATHS).toLocaleString()} more</li>
        )}
      </ul>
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
