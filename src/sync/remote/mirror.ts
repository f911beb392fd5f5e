import { hasCode } from '../../client/base/errors.ts';
import type { Changes, FileChange } from '../../client/listing/changes.ts';
import { cursorGuard } from '../../client/listing/listing.ts';
import { PAGE_SIZES } from '../../protocol/limits.ts';
import { SyncError } from '../errors.ts';
import type { RemoteFile, RemoteTree } from '../trees.ts';
import { fromUnreadable, fromVersion, type Server } from './server.ts';

/**
 * The folder as of `cursor`. Our own writes reach it only through the change feed, like everyone's. The
 * cursor is then past them, so a server that is restored to before them has to refuse it.
 */
export interface Mirror extends RemoteTree {
  cursor: string;
}

/** The first page of what has happened since a cursor. Undefined `news` means that it refuses the cursor. */
export interface Feed {
  since: string;
  news: Changes | undefined;
}

export async function readFeed(server: Server, since: string): Promise<Feed> {
  try {
    return { since, news: await server.changes(since, { limit: PAGE_SIZES.changes.cap }) };
  } catch (error) {
    if (!hasCode(error, 'cursor_expired')) throw error;
    return { since, news: undefined };
  }
}

export const isQuiet = ({ since, news }: Feed): boolean =>
  news?.cursor === since && news.changes.length === 0 && !news.directoriesChanged;

/** Undefined if the server refuses the cursor. It holds one page of the log at a time, however long that is. */
export async function followFeed(
  server: Server,
  mirror: Mirror,
  onChange: (change: FileChange) => void,
  readAlready?: Feed,
): Promise<Mirror | undefined> {
  const feed = readAlready?.since === mirror.cursor ? readAlready : await readFeed(server, mirror.cursor);
  if (isQuiet(feed)) return mirror;

  const files = new Map(mirror.files);
  const advance = cursorGuard();
  let directoriesChanged = false;
  for (let { news } = feed; news; { news } = await readFeed(server, advance(news.cursor))) {
    for (const change of news.changes) {
      const { id, file, unreadable } = change;
      onChange(change);
      if (file) files.set(id, fromVersion(id, file));
      else if (unreadable) files.set(id, fromUnreadable(unreadable));
      else files.delete(id);
    }
    directoriesChanged ||= news.directoriesChanged;
    if (news.hasMore) continue;
    const directories = directoriesChanged ? new Set(await server.listDirectories()) : mirror.directories;
    return { cursor: news.cursor, files, directories };
  }
  return undefined;
}

export async function listFolder(server: Server): Promise<Mirror> {
  const listing = await server.list();
  // A file that opens settles it. Otherwise the trash has a say too.
  if (listing.files.length === 0 && (await server.isOfAnotherPhrase())) {
    const message = `No file in the folder "${server.label}" opens with this recovery phrase. Nothing was changed.`;
    throw new SyncError('wrong_folder', message);
  }
  const files = new Map<string, RemoteFile>();
  for (const file of listing.files) files.set(file.id, fromVersion(file.id, file));
  for (const file of listing.unreadable) files.set(file.id, fromUnreadable(file));
  return { cursor: listing.cursor, files, directories: new Set(await server.listDirectories()) };
}
