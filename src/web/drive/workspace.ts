import { useCallback, useEffect, useMemo, useState } from 'react';
import { type Folder, openFolder } from '../../client/folder/folder.ts';
import type { FolderInfo } from '../../protocol/schemas/folders.ts';
import type { Loaded } from '../use-async.ts';
import { type Catalog, catalogOf } from './catalog/catalog.ts';
import { hasHiddenNames, type Sample, type Session, sampleFolder } from './gate/session.ts';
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
  /** Whether new files hide their names. At first they do where the folder's files do. */
  hidesNames: boolean;
  chosenHiding: boolean | undefined;
  setHidesNames(hide: boolean): void;
  showPlainFiles(): void;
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

/** For one folder: a component that calls it is keyed by the label. */
export function useWorkspace(session: Session, label: string, isRegistered: boolean): Loaded<Workspace> {
  const [allowPlain, setAllowPlain] = useState(false);
  const [chosenHiding, chooseHiding] = useState<boolean>();
  const [opened, setOpened] = useState<Sample & Catalog & { hidesNames: boolean }>();

  // Live, so that a failure is tried again. Once the folder is open, its watcher takes over.
  const open = useMemo(() => {
    let isOpen = false;
    return async (signal: AbortSignal): Promise<void> => {
      if (isOpen) return;
      const { connection, phrase } = session;
      const [folder, sample, hidesNames] = await Promise.all([
        openFolder({ ...connection, phrase, label, allowPlain }),
        sampleFolder(session, label),
        hasHiddenNames(session, label),
      ]);
      signal.throwIfAborted();
      isOpen = true;
      const catalog = catalogOf(folder, hidesNames);
      setOpened({ ...sample, ...catalog, hidesNames });
      const restart = async (): Promise<string> => (await sampleFolder(session, label)).cursor;
      if (isRegistered) void watch(catalog.folder, sample.cursor, restart, signal);
    };
  }, [session, label, allowPlain, isRegistered]);
  const { error } = useLive(open);

  const value = useMemo((): Workspace | undefined => {
    if (!opened) return undefined;
    const { folder, opens } = opened;
    if (chosenHiding) opened.expectHiddenNames();
    const { access, actor, recoverable, retention_days: keptDays } = session.identity;
    const canWrite = access !== 'read' && opens !== false;
    return {
      session,
      folder,
      isOfAnotherPhrase: opens === false,
      canWrite,
      keptDays,
      mayDiscard: keptDays > 0 || !recoverable,
      mayChange: (file) => canWrite && (access !== 'own' || (file?.uploadedBy ?? actor) === actor),
      register: async () => isRegistered || (await folder.info()) || folder.register('Web drive'),
      hidesNames: chosenHiding ?? opened.hidesNames,
      chosenHiding,
      setHidesNames: chooseHiding,
      showPlainFiles: () => setAllowPlain(true),
    };
  }, [session, opened, chosenHiding, isRegistered]);
  return { value, error };
}
