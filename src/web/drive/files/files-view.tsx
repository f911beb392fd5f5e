import { FolderOpen, KeyRound, SearchX, ShieldAlert, Upload } from 'lucide-react';
import { type ReactNode, useCallback, useDeferredValue, useMemo, useRef, useState } from 'react';
import type { UnreadableFile } from '../../../client/index.ts';
import { leafOf, parentOf } from '../../../protocol/directories.ts';
import { Button } from '../../ui/button.tsx';
import { Empty, Notice } from '../../ui/states.tsx';
import { counted } from '../../words.ts';
import { useShortcuts } from '../keyboard.ts';
import { type Entry, entriesOf, type Order, sorted } from '../list/entries.ts';
import { List } from '../list/list.tsx';
import { useLive } from '../live.ts';
import { Outdated, Pending } from '../pending.tsx';
import { go, hrefOf, type Place } from '../place.ts';
import type { Workspace } from '../workspace.ts';
import { actionsFor } from './actions.tsx';
import { useDrops } from './drops.ts';
import { Breadcrumbs, SearchBox } from './header.tsx';
import { type Searcher, searcherOf } from './search.ts';
import { Tools } from './tools.tsx';
import { Viewer } from './viewer.tsx';

interface Contents {
  entriesFor: Searcher;
  unreadable: UnreadableFile[];
  exists: boolean;
}

function Unreadable({ files, onShowPlain }: { files: UnreadableFile[]; onShowPlain(): void }): ReactNode {
  const plain = files.filter(({ reason }) => reason === 'plain').length;
  return (
    <>
      {plain > 0 && (
        <Notice
          icon={ShieldAlert}
          action={
            <Button kind="quiet" onPress={onShowPlain}>
              Show anyway
            </Button>
          }
        >
          Not shown: {counted(plain, 'file')} without encryption, which the server could have read or made up.
        </Notice>
      )}
      {files.length > plain && (
        <Notice icon={KeyRound}>
          Not shown: {counted(files.length - plain, 'file')} stored with another recovery phrase, or damaged.
        </Notice>
      )}
    </>
  );
}

interface NothingProps {
  query: string;
  exists: boolean;
  /** Undefined for a token that may not write. */
  onChoose: (() => void) | undefined;
}

function Nothing({ query, exists, onChoose }: NothingProps): ReactNode {
  if (query)
    return (
      <Empty icon={SearchX} title="Nothing found">
        No name in this folder matches “{query}”. Try fewer words.
      </Empty>
    );
  return (
    <Empty
      icon={FolderOpen}
      title={exists ? 'Nothing here yet' : 'There is nothing at this path'}
      action={onChoose && <Button onPress={onChoose}>Choose files</Button>}
    >
      {onChoose
        ? 'Drop files here, or choose some. They are encrypted before they leave this browser.'
        : 'Files appear here as soon as they are added.'}
    </Empty>
  );
}

export function FilesView({ workspace, place }: { workspace: Workspace; place: Place }): ReactNode {
  const { folder, canWrite } = workspace;
  const { label, path } = place;
  const query = place.search?.trim() ?? '';
  const isSearch = query !== '';
  const { value: contents, error } = useLive(
    useCallback(
      async (signal: AbortSignal): Promise<Contents> => {
        if (isSearch) {
          const tree = await folder.withSignal(signal).listTree();
          return { entriesFor: searcherOf(folder.label, tree), unreadable: [], exists: true };
        }
        const listing = await folder.withSignal(signal).listDirectory(path);
        return { ...listing, entriesFor: () => entriesOf(listing) };
      },
      [folder, path, isSearch],
    ),
  );
  const [order, setOrder] = useState<Order>({ by: 'name', descending: false });
  const settled = useDeferredValue(query);
  const rows = useMemo(() => sorted(contents?.entriesFor(settled) ?? [], order), [contents, settled, order]);

  const chooser = useRef<HTMLInputElement>(null);
  const { receiving, onDrag } = useDrops(workspace, path);
  useShortcuts(({ key }) => {
    if (key !== 'Backspace' || path === '') return false;
    go({ view: 'files', label, path: parentOf(path) });
    return true;
  });
  const hrefOfEntry = (entry: Entry): string =>
    hrefOf(entry.isDirectory ? { view: 'files', label, path: entry.path } : { ...place, open: entry.path });

  return (
    <>
      <SearchBox place={place} />
      <div className="title-bar bar">
        <Breadcrumbs place={place} />
        {!isSearch && <Tools workspace={workspace} path={path} files={chooser} />}
      </div>
      {contents && <Unreadable files={contents.unreadable} onShowPlain={workspace.showPlainFiles} />}
      {contents ? <Outdated error={error} /> : <Pending error={error} />}
      {contents && rows.length === 0 && (
        <Nothing
          query={query}
          exists={contents.exists}
          onChoose={canWrite ? () => chooser.current?.click() : undefined}
        />
      )}
      {rows.length > 0 && (
        <List
          key={isSearch ? '/' : path}
          label="Files"
          timeTitle="Modified"
          rows={rows}
          order={order}
          onOrder={setOrder}
          actionsFor={(entries) => actionsFor(workspace, entries, isSearch)}
          hrefOf={hrefOfEntry}
          onDrag={canWrite ? onDrag : undefined}
        />
      )}
      {receiving !== undefined && (
        <div className="drop-zone">
          <p className="bar">
            <Upload />
            <span className="clip">Drop to upload to “{leafOf(receiving) || label}”</span>
          </p>
        </div>
      )}
      {place.open && <Viewer workspace={workspace} place={place} rows={rows} />}
    </>
  );
}
