import type { ReactNode } from 'react';
import type { ShareLifetime } from '../../../protocol/schemas/shares.ts';
import { CopyButton } from '../../ui/copy-button.tsx';
import { Choice, Field } from '../../ui/fields.tsx';
import { formatMoment } from '../../words.ts';

const LIFETIMES: Record<ShareLifetime, string> = {
  '24h': '1 day',
  '7d': '7 days',
  '30d': '30 days',
  never: 'Never',
};

export const expiryText = (expiresAt: number | null): string =>
  expiresAt === null ? 'Never expires' : `Expires ${formatMoment(expiresAt * 1000)}`;

export function LifetimeChoice(props: {
  value: ShareLifetime;
  onChange(value: ShareLifetime): void;
}): ReactNode {
  return (
    <div className="field lines">
      <span className="label" aria-hidden>
        Expires after
      </span>
      <Choice label="Expires after" options={LIFETIMES} {...props} />
    </div>
  );
}

interface WholeLinkProps {
  link: string;
  hasPassword: boolean;
  expiresAt: number | null;
}

/** The link in full, for a browser that allows no copying by a button. */
export function WholeLink({ link, hasPassword, expiresAt }: WholeLinkProps): ReactNode {
  const who = hasPassword
    ? 'It opens only with the password, which is best sent another way.'
    : 'Anyone who has it can download the file.';
  return (
    <>
      <Field
        label="Link"
        readOnly
        value={link}
        onFocus={({ target }: { target: HTMLInputElement | HTMLTextAreaElement }) => target.select()}
        hint={`${who} ${expiryText(expiresAt)}.`}
      />
      <div className="dialog-foot">
        <CopyButton kind="primary" autoFocus text={link}>
          Copy link
        </CopyButton>
      </div>
    </>
  );
}
