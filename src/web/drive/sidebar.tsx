import { Check, ChevronDown, HardDrive, Link, Lock, type LucideIcon, Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { folderHashOf } from '../../client/internal.ts';
import type { FolderInfo } from '../../protocol/schemas/folders.ts';
import { Button, IconButton } from '../ui/button.tsx';
import { Brand } from '../ui/card.tsx';
import { type Action, ButtonMenu } from '../ui/menu.tsx';
import { counted, formatBytes } from '../words.ts';
import type { Session } from './gate/session.ts';
import { lock } from './gate/vault.ts';
import { refresh } from './live.ts';
import { go, hrefOf, type Place } from './place.ts';
import { askName, confirmLoss } from './questions.tsx';
import { isTransferring } from './transfers/jobs.ts';

interface SidebarProps {
  session: Session;
  folders: FolderInfo[];
  labels: string[];
  place: Place;
}

const ACCESS: Record<string, string> = { read: 'Read-only', own: 'Changes only its own files' };

function newFolder({ client, identity }: Session, folders: FolderInfo[]): Promise<unknown> {
  return askName({
    title: 'New folder',
    hint: 'A folder has its own key, and is synced as a whole. Its name cannot be changed.',
    verb: 'Create',
    async submit(label) {
      const hash = folderHashOf(label);
      if (folders.some((folder) => folder.label === label))
        throw new Error('A folder of this name already exists.');
      if ((identity.folder_hash ?? hash) !== hash)
        throw new Error('This token is for a folder of another name.');
      await client.registerFolder(hash, label, 'Web drive');
      refresh();
      go({ view: 'files', label, path: '' });
    },
  });
}

async function lockUnlessBusy(): Promise<void> {
  const loss =
    'Files are still on their way. Locking stops them, and those that have not arrived must be sent again.';
  if (!isTransferring() || (await confirmLoss('Lock now?', loss, 'Lock'))) lock();
}

export function Sidebar({ session, folders, labels, place }: SidebarProps): ReactNode {
  const { access, folder_hash: scope, ss58_address: account } = session.identity;
  const total = (field: 'file_count' | 'total_bytes'): number =>
    folders.reduce((sum, folder) => sum + folder[field], 0);
  const item = (view: Place['view'], label: string, Icon: LucideIcon, text: string): ReactNode => (
    <a
      key={`${view} ${label}`}
      className="bar"
      href={hrefOf({ view, label, path: '' })}
      data-open={place.label === label || undefined}
      aria-current={place.view === view && place.label === label ? 'page' : undefined}
    >
      <Icon />
      <span className="clip">{text}</span>
    </a>
  );
  const mayAdd = access !== 'read' && (scope === null || labels.length === 0);
  const adding: Action = { label: 'New folder', icon: Plus, run: () => newFolder(session, folders) };
  const switching = labels.map(
    (label): Action => ({
      label,
      icon: label === place.label ? Check : HardDrive,
      run: () => go({ view: 'files', label, path: '' }),
    }),
  );
  return (
    <header className="sidebar lines">
      <Brand />
      <nav className="stack" aria-label="Drive">
        <div className="folders stack">
          <div className="nav-title bar caption">
            <span>Folders</span>
            {mayAdd && <IconButton icon={Plus} label={adding.label} onPress={adding.run} />}
          </div>
          {labels.map((label) => item('files', label, HardDrive, label))}
        </div>
        {/* A narrow screen shows the open folder alone, and the others here. */}
        <div className="switcher">
          <ButtonMenu actions={mayAdd ? [...switching, adding] : switching}>
            <IconButton icon={ChevronDown} label="Folders" />
          </ButtonMenu>
        </div>
        <hr />
        {item('links', place.label, Link, 'Links')}
        {item('trash', place.label, Trash2, 'Trash')}
      </nav>
      <div className="account lines small">
        <strong className="clip" title={account}>
          {account}
        </strong>
        <span className="muted">
          {formatBytes(total('total_bytes'))} in {counted(total('file_count'), 'file')}
        </span>
        {ACCESS[access] && <span className="badge">{ACCESS[access]}</span>}
      </div>
      <Button compact icon={Lock} onPress={lockUnlessBusy}>
        Lock
      </Button>
    </header>
  );
}
