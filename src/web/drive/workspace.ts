import { useCallback, useEffect, useMemo, useState } from 'react';
import { type Changes, type Folder, type Mirror, openFolder, type RemoteFile } from '../../client/index.ts';
import type { FolderInfo } from '../../protocol/schemas/folders.ts';
import { createStore, useStore } from '../store.ts';
import type { Loaded } from '../use-async.ts';
import { catalogued } from './catalog/catalog.ts';
import { cursorOf, hasHiddenNames, type Session } from './gate/session.ts';
import { noteOutcome, useLive, watch } from './live.ts';

/** The open folder, and what this token and phrase may do in it. */
export interface Workspace {
  session: Session;
  folder: Folder;
  isOfAnotherPhrase: boolean;
  canWrite: boolean;
  /** How long the server keeps what is deleted or replaced. At 0 there is no past. */
  keptDays: number;
  /** Whether it may end a content, which a recoverable token may not where that is for good. */
  mayDiscard: boolean;
  /** Whose files a directory holds is not known here, so without a file it is the server that decides. */
  mayChange(file: { uploadedBy: string } | undefined): boolean;
  /** Comes before a write: an account's first folder is made only when there is something to put in it. */
  register(): Promise<unknown>;
  /** Sets `folder.hideNames`, which until then is true where any of the folder's files hides its name. */
  setHidesNames(hide: boolean): void;
  showPlainFiles(): void;
}

export interface FileDialogProps {
  workspace: Workspace;
  file: RemoteFile;
  close(): void;
}

const FOLDER_POLL_MS = 10_000;
/** There is no feed to wait on until the folder exists. */
const MISSING_FOLDER_POLL_MS = 2000;

/** The account's folders. No feed tells of new ones, so it asks now and then while the page is seen. */
export function useFolders({ client, folders: atFirst }: Session): FolderInfo[] {
  const [folders, setFolders] = useState(atFirst);
  const load = useCallback(async () => {
    setFolders((await client.listFolders()).folders);
    noteOutcome();
  }, [client]);
  useLive(load);
  const interval = folders.length > 0 ? FOLDER_POLL_MS : MISSING_FOLDER_POLL_MS;
  useEffect(() => {
    const timer = setInterval(() => document.hidden || load().catch(noteOutcome), interval);
    return () => clearInterval(timer);
  }, [load, interval]);
  return folders;
}

/** By label. It outlives a folder's view, or a look at another would end the hiding unnoticed. */
const hidingChoices = createStore<ReadonlyMap<string, boolean>>(new Map());

interface Opened {
  isOfAnotherPhrase: boolean;
  /** Both are at hand, so that no write goes through the wrong one while the other opens. */
  showing: Folder;
  hiding: Folder;
  mirror: Mirror;
}

/** For one folder: a component that calls it is keyed by the label. */
export function useWorkspace(session: Session, label: string, isRegistered: boolean): Loaded<Workspace> {
  const [allowPlain, setAllowPlain] = useState(false);
  const chosenHiding = useStore(hidingChoices).get(label);
  const [opened, setOpened] = useState<Opened>();
  const [hasHidden, setHasHidden] = useState(false);

  // Live, so that a failure is tried again. Once the folder is open, its watcher takes over.
  const open = useMemo(() => {
    let isOpen = false;
    return async (signal: AbortSignal): Promise<void> => {
      if (isOpen) return;
      const options = { ...session.connection, label, allowPlain };
      const showing = await openFolder(options);
      const [hiding, isOfAnotherPhrase, cursor, anyHidden] = await Promise.all([
        openFolder({ ...options, hideNames: true }),
        showing.isOfAnotherPhrase(),
        cursorOf(session, label),
        hasHiddenNames(session, label),
      ]);
      signal.throwIfAborted();
      isOpen = true;
      setHasHidden(anyHidden);
      setOpened({ isOfAnotherPhrase, showing, hiding, mirror: showing.mirror() });
      function noteHidden({ changes }: Changes): void {
        if (changes.some(({ file }) => file?.namesHidden)) setHasHidden(true);
      }
      if (isRegistered) void watch(showing.withSignal(signal), cursor, noteHidden);
    };
  }, [session, label, allowPlain, isRegistered]);
  const { error } = useLive(open);

  const value = useMemo((): Workspace | undefined => {
    if (!opened) return undefined;
    const { showing, hiding, mirror, isOfAnotherPhrase } = opened;
    const hides = chosenHiding ?? hasHidden;
    const folder = catalogued(hides ? hiding : showing, mirror, hides || hasHidden);
    const { access, actor, recoverable, retention_days: keptDays } = session.identity;
    const canWrite = access !== 'read' && !isOfAnotherPhrase;
    return {
      session,
      folder,
      isOfAnotherPhrase,
      canWrite,
      keptDays,
      mayDiscard: keptDays > 0 || !recoverable,
      mayChange: (file) => canWrite && (access !== 'own' || (file?.uploadedBy ?? actor) === actor),
      register: async () => isRegistered || (await folder.info()) || folder.register('Web drive'),
      setHidesNames: (hide) => hidingChoices.set(new Map(hidingChoices.get()).set(folder.label, hide)),
      showPlainFiles: () => setAllowPlain(true),
    };
  }, [session, opened, chosenHiding, hasHidden, isRegistered]);
  return { value, error };
}
