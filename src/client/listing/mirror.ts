import { LIMITS, PAGE_SIZES } from '../../protocol/limits.ts';
import { hasCode } from '../base/errors.ts';
import { pagesOf } from '../base/pages.ts';
import type { RemoteFile, UnreadableFile } from '../files/entries.ts';
import { pause } from '../http/retry.ts';
import type { Changes, ChangesOptions, FileChange } from './changes.ts';
import type { Listing } from './listing.ts';

type ListedFile = RemoteFile | UnreadableFile;

/** A folder as of `cursor`. A mirror never alters a state that it has taken or given. */
export interface MirrorState<File = ListedFile> {
  cursor: string;
  /** By id. */
  files: Map<string, File>;
  /** The records that keep empty directories. */
  directories: Set<string>;
}

export interface MirrorOptions<File> {
  /** A state that was stored earlier. */
  from?: MirrorState<File>;
  /** What to keep of each file. By default it is the file itself. */
  keep?(file: ListedFile): File;
}

export interface CatchUpOptions {
  /** Is called with each change, oldest first. */
  onChange?(change: FileChange): void;
  /** If false, an expired cursor throws `cursor_expired`, and the folder is not listed again. */
  relist?: boolean;
  /** What `changes` gave for the state's cursor, if you have just asked. It saves that request. */
  firstPage?: Changes;
}

export interface FollowOptions {
  /** Where to begin. The default is the cursor of the copy, or the present if there is no copy yet. */
  cursor?: string;
  /** If it is given, a failure is passed to it and tried again after three seconds. It may throw to stop. */
  onError?(error: unknown): void;
}

export interface FollowedChanges extends Changes {
  /** Set if the cursor had expired, so that anything may have changed and `changes` does not say what. */
  missed?: true;
}

/** A copy of a folder's listing, which is kept current from the change feed. */
export interface Mirror<File = ListedFile> {
  /** The copy as it was last brought up to date. Undefined until the first `catchUp`, unless `from` was given. */
  readonly state: MirrorState<File> | undefined;
  /**
   * Gives the folder as it is now, which is the same object if nothing has changed. It lists the folder if there is no
   * copy yet or its cursor has expired. Otherwise it reads only the changes, and holds one page of them at a time.
   */
  catchUp(options?: CatchUpOptions): Promise<MirrorState<File>>;
  /**
   * Gives the answer of each long poll, which is empty after a quiet while. If there is a copy, it is updated first.
   * It ends when the signal of the folder (see `withSignal`) aborts.
   */
  follow(options?: FollowOptions): AsyncIterable<FollowedChanges>;
}

/** What a mirror needs of a folder. */
interface Source {
  list(): Promise<Listing>;
  changes(cursor: string, options: ChangesOptions): Promise<Changes>;
  listDirectories(): Promise<string[]>;
  latestCursor(): Promise<string>;
  signal: AbortSignal | undefined;
}

/** It gathers a burst of changes into few answers, and keeps a server that never waits from causing a busy loop. */
const BETWEEN_POLLS_MS = 700;
const AFTER_FAILURE_MS = 3000;

export const isQuiet = (page: Changes, since: string): boolean =>
  page.cursor === since && page.changes.length === 0 && !page.directoriesChanged;

export function mirrorOf<File>(source: Source, options: MirrorOptions<File> = {}): Mirror<File> {
  const { keep = (file) => file as File } = options;
  let state = options.from;
  let lastUpdate: Promise<unknown> = Promise.resolve();

  async function listed(): Promise<MirrorState<File>> {
    const { files, unreadable, cursor } = await source.list();
    const byId = new Map([...files, ...unreadable].map((file) => [file.id, keep(file)]));
    // The directories are read after the cursor was taken, so the feed reports any later change to them.
    return { cursor, files: byId, directories: new Set(await source.listDirectories()) };
  }

  async function advanced(old: MirrorState<File>, { onChange, firstPage }: CatchUpOptions) {
    const read = (cursor: string) => source.changes(cursor, { limit: PAGE_SIZES.changes.cap });
    const first = firstPage ?? (await read(old.cursor));
    if (isQuiet(first, old.cursor)) return old;
    const pages = pagesOf(async (cursor) => {
      const page = cursor ? await read(cursor) : first;
      return { ...page, next_cursor: page.hasMore ? page.cursor : null };
    });
    const next = { ...old, files: new Map(old.files) };
    let directoriesChanged = false;
    for await (const page of pages) {
      for (const change of page.changes) {
        onChange?.(change);
        const file = change.file ?? change.unreadable;
        if (file) next.files.set(change.id, keep(file));
        else next.files.delete(change.id);
      }
      next.cursor = page.cursor;
      directoriesChanged ||= page.directoriesChanged;
    }
    return directoriesChanged ? { ...next, directories: new Set(await source.listDirectories()) } : next;
  }

  /** Updates take turns, so each caller gets one that began after it asked, and sees its own writes. */
  function catchUp({ relist = true, firstPage, onChange }: CatchUpOptions = {}): Promise<MirrorState<File>> {
    const askedAt = state;
    async function update(): Promise<MirrorState<File>> {
      const known = { onChange, firstPage: state === askedAt ? firstPage : undefined };
      try {
        state = await (state ? advanced(state, known) : listed());
      } catch (error) {
        if (!relist || !hasCode(error, 'cursor_expired')) throw error;
        state = await listed();
      }
      return state;
    }
    const result = lastUpdate.then(update, update);
    lastUpdate = result;
    return result;
  }

  async function poll(since: string, wait: number): Promise<FollowedChanges> {
    const found = await source.changes(since, { wait }).catch(async (error): Promise<FollowedChanges> => {
      if (!hasCode(error, 'cursor_expired')) throw error;
      return { changes: [], cursor: await source.latestCursor(), directoriesChanged: true, missed: true };
    });
    if (state && state.cursor !== found.cursor) {
      await catchUp({ firstPage: state.cursor === since && !('missed' in found) ? found : undefined });
    }
    return found;
  }

  async function* follow({ cursor = state?.cursor, onError }: FollowOptions = {}) {
    const { signal } = source;
    for (let hasFailed = false; !signal?.aborted; ) {
      try {
        // After a failure it asks without waiting, so that the caller learns at once that the server is back.
        cursor ??= await source.latestCursor();
        const found = await poll(cursor, hasFailed ? 0 : LIMITS.longPollSeconds);
        cursor = found.cursor;
        hasFailed = false;
        yield found;
      } catch (error) {
        if (signal?.aborted) return;
        if (!onError) throw error;
        hasFailed = true;
        onError(error);
      }
      await pause(hasFailed ? AFTER_FAILURE_MS : BETWEEN_POLLS_MS, signal);
    }
  }

  return {
    get state() {
      return state;
    },
    catchUp,
    follow,
  };
}
