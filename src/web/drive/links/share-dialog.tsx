import { type ReactNode, useEffect, useState } from 'react';
import { type NewShare, openShares, type RemoteFile } from '../../../client/index.ts';
import { linkPasswordProblem } from '../../../client/internal.ts';
import { leafOf } from '../../../protocol/directories.ts';
import type { ShareLifetime } from '../../../protocol/schemas/shares.ts';
import { ask, Dialog } from '../../ui/dialog.tsx';
import { Field, Form } from '../../ui/fields.tsx';
import { Alert } from '../../ui/states.tsx';
import { useAttempt } from '../../use-async.ts';
import { sentence } from '../../words.ts';
import { DialogFoot } from '../questions.tsx';
import { watchedFetch } from '../transfers/watched-fetch.ts';
import type { FileDialogProps, Workspace } from '../workspace.ts';
import { LifetimeChoice, WholeLink } from './parts.tsx';

/** Creates a link. Closing the dialog before the link exists cancels the upload and discards it. */
function ShareDialog({ workspace: { session, folder }, file, close }: FileDialogProps): ReactNode {
  const [expires, setExpires] = useState<ShareLifetime>('24h');
  const [password, setPassword] = useState('');
  const [problem, setProblem] = useState<string>();
  const [sent, setSent] = useState(0);
  const [moving, setMoving] = useState(0);
  const [made, setMade] = useState<NewShare>();
  const { busy, error, run } = useAttempt();
  const [closing] = useState(() => new AbortController());
  useEffect(() => () => closing.abort(), [closing]);

  async function create(): Promise<void> {
    const tooWeak = password === '' ? undefined : linkPasswordProblem(password);
    setProblem(tooWeak && sentence(tooWeak));
    if (tooWeak) return;
    setSent(0);
    const shares = await openShares({
      ...session.connection,
      fetch: watchedFetch(setMoving),
      signal: closing.signal,
    });
    setMade(
      await shares.create(folder, file, { expires, password: password || undefined, onProgress: setSent }),
    );
  }
  return (
    <Dialog title={`Share “${leafOf(file.path)}”`} onClose={close}>
      {made ? (
        <WholeLink {...made} hasPassword={password !== ''} />
      ) : (
        <Form onSubmit={() => run(create)}>
          <p className="muted">
            The link leads to a copy of the file as it is now. Its key is in the link, so the server cannot
            read it.
          </p>
          <fieldset className="stack" disabled={busy}>
            <LifetimeChoice value={expires} onChange={setExpires} />
            <Field
              label="Password (optional)"
              type="password"
              autoComplete="new-password"
              value={password}
              onChange={setPassword}
              problem={problem}
            />
          </fieldset>
          {busy && <progress aria-label="Copying the file" value={(sent + moving) / (file.size || 1)} />}
          <Alert>{error}</Alert>
          <DialogFoot verb="Create link" close={close} type="submit" autoFocus isPending={busy} />
        </Form>
      )}
    </Dialog>
  );
}

export const share = (workspace: Workspace, file: RemoteFile): Promise<unknown> =>
  ask((close) => <ShareDialog workspace={workspace} file={file} close={() => close()} />);
