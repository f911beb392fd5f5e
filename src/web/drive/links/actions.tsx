import { CalendarClock, Copy, Unlink } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Share, Shares } from '../../../client/index.ts';
import type { ShareLifetime } from '../../../protocol/schemas/shares.ts';
import { ask, Dialog } from '../../ui/dialog.tsx';
import { Form } from '../../ui/fields.tsx';
import type { PossibleActions } from '../../ui/menu.tsx';
import { counted } from '../../words.ts';
import { confirmLoss, DialogFoot } from '../questions.tsx';
import { attempt, tell } from '../toasts.tsx';
import { LifetimeChoice } from './parts.tsx';

const describe = ([first, ...others]: Share[]): string =>
  others.length === 0 ? `the link to “${first?.name}”` : counted(others.length + 1, 'link');

function ExpiryDialog({ close }: { close(expires?: ShareLifetime): void }): ReactNode {
  const [expires, setExpires] = useState<ShareLifetime>('7d');
  return (
    <Dialog title="Change expiry" onClose={() => close()}>
      <Form onSubmit={() => close(expires)}>
        <LifetimeChoice value={expires} onChange={setExpires} />
        <DialogFoot verb="Save" close={() => close()} type="submit" autoFocus>
          <p className="muted">Counted from now.</p>
        </DialogFoot>
      </Form>
    </Dialog>
  );
}

async function extend(shares: Shares, chosen: Share[]): Promise<void> {
  const expires = await ask<ShareLifetime>((close) => <ExpiryDialog close={close} />);
  if (!expires) return;
  for (const { token } of chosen) await shares.extend(token, expires);
  tell(`Changed the expiry of ${describe(chosen)}.`);
}

async function revoke(shares: Shares, chosen: Share[]): Promise<void> {
  const loss = 'A revoked link stops working at once, and for good. The file in your drive stays.';
  if (!(await confirmLoss(`Revoke ${describe(chosen)}?`, loss, 'Revoke'))) return;
  for (const { token } of chosen) await shares.revoke(token);
  tell(`Revoked ${describe(chosen)}.`);
}

async function copy(link: string): Promise<void> {
  await navigator.clipboard.writeText(link).catch(() => {
    throw new Error('This browser blocks copying. Open the link by its name, and copy it from there.');
  });
  tell('Copied the link.');
}

export function linkActions(shares: Shares, rows: { share: Share }[], canWrite: boolean): PossibleActions {
  const chosen = rows.map(({ share }) => share);
  const link = chosen.length === 1 ? chosen[0]?.link : null;
  return [
    !!link && { label: 'Copy link', icon: Copy, run: () => attempt(() => copy(link)) },
    canWrite && {
      label: 'Change expiry',
      icon: CalendarClock,
      run: () => attempt(() => extend(shares, chosen)),
    },
    canWrite && {
      label: 'Revoke',
      icon: Unlink,
      shortcut: 'Delete',
      dangerous: true,
      run: () => attempt(() => revoke(shares, chosen)),
    },
  ];
}
