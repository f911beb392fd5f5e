import { hasCode } from '../../client/errors.ts';
import type { Changes } from '../../client/folder/changes.ts';
import { isOfAnotherPhrase } from '../../client/folder/listing.ts';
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

export interface Followed {
  /** The same object as before, if nothing has happened. */
  mirror: Mirror;
  /** The file of each new revision. */
  idsByRevision: Map<string, string>;
}

/** What the server says has happened since a cursor. Undefined `news` means that it refuses the cursor. */
export interface Feed {
  since: string;
  news: Changes | undefined;
}

export async function readFeed(server: Server, since: string): Promise<Feed> {
  try {
    return { since, news: await server.changes(since) };
  } catch (error) {
    if (!hasCode(error, 'cursor_expired')) throw error;
    return { since, news: undefined };
  }
}

export const isQuiet = ({ since, news }: Feed): boolean =>
  news?.cursor === since && news.changes.length === 0 && !news.directoriesChanged;

/** Undefined if the server's history is broken: it refuses the cursor, or lacks a revision that it gave us. */
export async function followFeed(
  server: Server,
  mirror: Mirror,
  ownRevisions: string[],
  readAlready?: Feed,
): Promise<Followed | undefined> {
  const feed = readAlready?.since === mirror.cursor ? readAlready : await readFeed(server, mirror.cursor);
  const { news } = feed;
  if (!news) return undefined;
  const idsByRevision = new Map(news.changes.map(({ revisionId, id }) => [revisionId, id]));
  if (!ownRevisions.every((revision) => idsByRevision.has(revision))) return undefined;
  if (isQuiet(feed)) return { mirror, idsByRevision };

  const files = new Map(mirror.files);
  for (const { id, file, unreadable } of news.changes) {
    if (file) files.set(id, fromVersion(id, file));
    else if (unreadable) files.set(id, fromUnreadable(unreadable));
    else files.delete(id);
  }
  const directories = news.directoriesChanged ? new Set(await server.listDirectories()) : mirror.directories;
  return { mirror: { cursor: news.cursor, files, directories }, idsByRevision };
}

export async function listFolder(server: Server): Promise<Mirror> {
  const listing = await server.list();
  if (isOfAnotherPhrase(listing)) {
    const message = `No file in the folder "${server.label}" opens with this recovery phrase. Nothing was changed.`;
    throw new SyncError('wrong_folder', message);
  }
  const files = new Map<string, RemoteFile>();
  for (const file of listing.files) files.set(file.id, fromVersion(file.id, file));
  for (const file of listing.unreadable) files.set(file.id, fromUnreadable(file));
  return { cursor: listing.cursor, files, directories: new Set(await server.listDirectories()) };
}
