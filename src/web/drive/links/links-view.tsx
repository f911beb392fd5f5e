import { Link } from 'lucide-react';
import { type ReactNode, useEffect, useMemo, useState } from 'react';
import { openShares, type Share } from '../../../client/index.ts';
import { makerOf, originOf } from '../../../client/internal.ts';
import { Dialog } from '../../ui/dialog.tsx';
import { Empty } from '../../ui/states.tsx';
import type { Session } from '../gate/session.ts';
import { type Entry, type Order, sorted } from '../list/entries.ts';
import { List } from '../list/list.tsx';
import { refresh, useLive } from '../live.ts';
import { Outdated, Pending } from '../pending.tsx';
import { go, hrefOf, type Place } from '../place.ts';
import { linkActions } from './actions.tsx';
import { expiryText, WholeLink } from './parts.tsx';

/** Links are not in the change log, so they are polled. */
const POLL_MS = 15_000;

function entryOf(share: Share, account: string): Entry & { share: Share } {
  const { token, name, size, createdAt, createdBy, expiresAt, hasPassword } = share;
  const maker = createdBy !== null && createdBy !== account && `by ${createdBy}`;
  const note = [expiryText(expiresAt), hasPassword && 'has a password', originOf(share), maker]
    .filter(Boolean)
    .join(' · ');
  return {
    share,
    key: token,
    path: name,
    name,
    isDirectory: false,
    size,
    modifiedMs: createdAt * 1000,
    note,
  };
}

function Opened({ share, close }: { share: Share; close(): void }): ReactNode {
  const { name, link } = share;
  const made = [originOf(share), makerOf(share)].filter(Boolean).join(', ');
  return (
    <Dialog title={`Link to “${name}”`} onClose={close}>
      {made && <p className="muted">Made {made}.</p>}
      {link ? (
        <WholeLink {...share} link={link} />
      ) : (
        <p className="muted">
          It was made with another recovery phrase, or by a program that keeps no copy of it, so it cannot be
          shown.
        </p>
      )}
    </Dialog>
  );
}

/** The account's links, of every folder. A limited token sees only those that it made. */
export function LinksView({ session, place }: { session: Session; place: Place }): ReactNode {
  const { value, error } = useLive(
    useMemo(() => {
      // Tracing can take a request for each link, so it is done once a visit and not at every poll.
      const traced = new Map<string, Share>();
      return async (signal: AbortSignal) => {
        const shares = await openShares(session.connection);
        const reading = shares.withSignal(signal);
        const live = await reading.list();
        // A link whose file cannot be traced now must still be listed, so that it can be revoked.
        const added = await reading.trace(live.filter(({ token }) => !traced.has(token))).catch(() => []);
        for (const share of added) traced.set(share.token, share);
        return { shares, listed: live.map((share) => ({ ...traced.get(share.token), ...share })) };
      };
    }, [session]),
  );
  useEffect(() => {
    const timer = setInterval(() => document.hidden || refresh(), POLL_MS);
    return () => clearInterval(timer);
  }, []);
  const [order, setOrder] = useState<Order>({ by: 'modifiedMs', descending: true });
  const { account } = session.connection;
  const rows = useMemo(
    () => sorted(value?.listed.map((share) => entryOf(share, account)) ?? [], order),
    [value, account, order],
  );
  const canWrite = session.identity.access !== 'read';
  const opened = value?.listed.find(({ token }) => token === place.open);
  return (
    <>
      <div className="title-bar bar">
        <h1>Links</h1>
      </div>
      {value ? <Outdated error={error} /> : <Pending error={error} />}
      {value && rows.length === 0 && (
        <Empty icon={Link} title="No links">
          {canWrite
            ? 'Select a file and choose Share, to send it to someone who has no account.'
            : 'Links to shared files are listed here until they expire.'}
        </Empty>
      )}
      {value && rows.length > 0 && (
        <List
          label="Links"
          timeTitle="Created"
          rows={rows}
          order={order}
          onOrder={setOrder}
          hrefOf={({ key }) => hrefOf({ ...place, open: key })}
          actionsFor={(entries) => linkActions(value.shares, entries, canWrite)}
        />
      )}
      {opened && <Opened share={opened} close={() => go({ ...place, open: undefined }, 'replace')} />}
    </>
  );
}
