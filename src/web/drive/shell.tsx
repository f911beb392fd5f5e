import { FolderX, KeyRound, WifiOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { folderHashOf } from '../../client/internal.ts';
import { useStore } from '../store.ts';
import { Dialogs } from '../ui/dialog.tsx';
import { Alert, Empty, Notice } from '../ui/states.tsx';
import { FilesView } from './files/files-view.tsx';
import type { Session } from './gate/session.ts';
import { LinksView } from './links/links-view.tsx';
import { connection } from './live.ts';
import { TrashView } from './past/trash-view.tsx';
import { Pending } from './pending.tsx';
import { currentPlace, type Place } from './place.ts';
import { Sidebar } from './sidebar.tsx';
import { Toasts } from './toasts.tsx';
import { Transfers } from './transfers/transfers.tsx';
import { useFolders, useWorkspace } from './workspace.ts';

const FIRST_LABEL = 'default';

interface FolderViewProps {
  session: Session;
  place: Place;
  isRegistered: boolean;
}

function FolderView({ session, place, isRegistered }: FolderViewProps): ReactNode {
  const { value: workspace, error } = useWorkspace(session, place.label, isRegistered);
  if (!workspace) return <Pending error={error} />;
  if (workspace.isOfAnotherPhrase) {
    return (
      <Empty icon={KeyRound} title="This folder has another recovery phrase">
        Lock the drive, and open it with the phrase that these files were stored with.
      </Empty>
    );
  }
  if (place.view === 'trash') return <TrashView workspace={workspace} />;
  return <FilesView workspace={workspace} place={place} />;
}

function ConnectionNotice(): ReactNode {
  const state = useStore(connection);
  if (state === 'refused')
    return <Alert>Your token has expired or been revoked. Lock the drive, and open it with a new one.</Alert>;
  if (state === 'online') return null;
  return (
    <Notice icon={WifiOff}>
      You are offline, or the server is. Check the connection; the drive will catch up by itself.
    </Notice>
  );
}

export function Shell({ session }: { session: Session }): ReactNode {
  const folders = useFolders(session);
  const asked = useStore(currentPlace);
  const registered = folders.map(({ label }) => label).sort(new Intl.Collator().compare);
  const scope = session.identity.folder_hash;
  const mayStart = scope === null || scope === folderHashOf(FIRST_LABEL);
  const labels = registered.length === 0 && mayStart ? [FIRST_LABEL] : registered;
  const label = asked.label || (labels.includes(FIRST_LABEL) ? FIRST_LABEL : (labels[0] ?? ''));
  const place = { ...asked, label };
  return (
    <div className="shell">
      <Sidebar session={session} folders={folders} labels={labels} place={place} />
      <main className="panel lines">
        <ConnectionNotice />
        {place.view === 'links' ? (
          <LinksView session={session} place={place} />
        ) : labels.includes(label) ? (
          <FolderView key={label} session={session} place={place} isRegistered={registered.includes(label)} />
        ) : (
          <Empty icon={FolderX} title="There is no such folder">
            {labels.length > 0
              ? 'It was removed, or this token does not reach it. Choose another.'
              : 'The one folder that this token reaches has not been made yet.'}
          </Empty>
        )}
      </main>
      <div className="tray stack">
        <Toasts />
        <Transfers />
      </div>
      <Dialogs />
    </div>
  );
}
