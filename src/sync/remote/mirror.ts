import { hasCode } from '../../client/errors.ts';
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

/** Undefined if the server's history is broken: it refuses the cursor, or lacks a revision that it gave us. */
export async function followFeed(
  server: Server,
  mirror: Mirror,
  ownRevisions: string[],
): Promise<Followed | undefined> {
  const feed = await server.changes(mirror.cursor).catch((error: unknown) => {
    if (!hasCode(error, 'cursor_expired')) throw error;
  });
  if (!feed) return undefined;
  const idsByRevision = new Map(feed.changes.map(({ revisionId, id }) => [revisionId, id]));
  if (!ownRevisions.every((revision) => idsByRevision.has(revision))) return undefined;
  const isQuiet = feed.cursor === mirror.cursor && feed.changes.length === 0 && !feed.directoriesChanged;
  if (isQuiet) return { mirror, idsByRevision };

  const files = new Map(mirror.files);
  for (const { id, file, unreadable } of feed.changes) {
    if (file) files.set(id, fromVersion(id, file));
    else if (unreadable) files.set(id, fromUnreadable(unreadable));
    else files.delete(id);
  }
  const directories = feed.directoriesChanged ? new Set(await server.listDirectories()) : mirror.directories;
  return { mirror: { cursor: feed.cursor, files, directories }, idsByRevision };
}

export async function listFolder(server: Server): Promise<Mirror> {
  const listing = await server.list();
  if (listing.files.length === 0 && listing.unreadable.some(({ reason }) => reason === 'wrong_key')) {
    const message = `No file in the folder "${server.label}" opens with this recovery phrase. Nothing was changed.`;
    throw new SyncError('wrong_folder', message);
  }
  const files = new Map<string, RemoteFile>();
  for (const file of listing.files) files.set(file.id, fromVersion(file.id, file));
  for (const file of listing.unreadable) files.set(file.id, fromUnreadable(file));
  return { cursor: listing.cursor, files, directories: new Set(await server.listDirectories()) };
}
