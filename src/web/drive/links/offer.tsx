import { openShares } from '../../../client/index.ts';
import { linksLeftBy, unlessNotFound } from '../../../client/internal.ts';
import { Button } from '../../ui/button.tsx';
import { ask, Dialog } from '../../ui/dialog.tsx';
import { counted, explain } from '../../words.ts';
import { tell } from '../toasts.tsx';
import type { Workspace } from '../workspace.ts';

/** Offers to revoke the links to permanently deleted files, since each link still serves its own copy. */
export async function offerToRevoke(
  { session, folder }: Pick<Workspace, 'session' | 'folder'>,
  files: readonly { id: string; path: string }[],
): Promise<void> {
  if (files.length === 0 || !(await folder.supports('shares'))) return;
  const shares = await openShares(session.connection);
  const forgetting = { label: folder.label, files, keepsCurrent: true };
  const { serving, unsure } = await linksLeftBy(shares, forgetting).catch((error: unknown) => {
    throw new Error(`The files are deleted, but links may still serve them. See Links. ${explain(error)}`);
  });
  if (serving.length + unsure.length === 0) return;

  const agrees = await ask<boolean>((close) => (
    <Dialog title="Links outlive their files" onClose={() => close()}>
      {serving.length > 0 && (
        <>
          <p className="muted">A link leads to a copy, so whoever has one can still download these:</p>
          <ul>
            {serving.map(({ token, now, name }) => (
              <li key={token} className="clip">
                {now?.path || name}
              </li>
            ))}
          </ul>
        </>
      )}
      {unsure.length > 0 && (
        <p className="muted">
          Under Links, also check {counted(unsure.length, 'link')} with the name of a deleted file. The
          program that made {unsure.length === 1 ? 'it' : 'them'} did not record the file.
        </p>
      )}
      <div className="dialog-foot">
        <Button autoFocus onPress={() => close()}>
          Keep
        </Button>
        {serving.length > 0 && (
          <Button kind="danger" onPress={() => close(true)}>
            Revoke {counted(serving.length, 'link')}
          </Button>
        )}
      </div>
    </Dialog>
  ));
  if (!agrees) return;
  // A link may have expired meanwhile.
  for (const { token } of serving) await unlessNotFound(shares.revoke(token));
  tell(`Revoked ${counted(serving.length, 'link')}.`);
}
