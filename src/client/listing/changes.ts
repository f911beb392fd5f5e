import type { Change } from '../../protocol/schemas/changes.ts';
import type { FolderContext } from '../files/context.ts';
import {
  type FileVersion,
  isReadable,
  openEntry,
  type RemoteFile,
  type UnreadableFile,
} from '../files/entries.ts';
import { readChanges } from './listing.ts';

export interface FileChange {
  kind: Change['kind'];
  id: string;
  pathHash: string;
  oldPathHash: string | null;
  revisionId: string;
  revisionSeq: number;
  actor: string;
  at: number;
  /** The file as it is now, which may be later than this change. Null if it is deleted or unreadable. */
  file: RemoteFile | null;
  /** Set if the file still exists but is unreadable. */
  unreadable: UnreadableFile | null;
}

export interface Changes {
  /** Oldest first. Applied by `id` to the listing they follow, they give the folder. */
  changes: FileChange[];
  cursor: string;
  directoriesChanged: boolean;
  /** Set if `limit` left changes out. They follow `cursor`. */
  hasMore?: true;
}

export interface ChangesOptions {
  /** Seconds to wait for a change, if there is none yet. */
  wait?: number;
  /** The most changes to give, in one request. The server may give fewer. */
  limit?: number;
}

function openChange(context: FolderContext, change: Change): FileChange {
  const now = change.file && openEntry(context, change.file);
  return {
    kind: change.kind,
    id: change.id,
    pathHash: change.path_hash,
    oldPathHash: change.old_path_hash,
    revisionId: change.revision_id,
    revisionSeq: change.revision_seq,
    actor: change.actor,
    at: change.at,
    file: now && isReadable(now) ? now : null,
    unreadable: now && !isReadable(now) ? now : null,
  };
}

async function readPage({ client, hash }: FolderContext, cursor: string, { wait, limit }: ChangesOptions) {
  const page = await client.changes(hash, { cursor, wait, limit });
  const found = {
    changes: page.changes,
    cursor: page.next_cursor,
    directoriesChanged: page.directories_changed,
  };
  return page.has_more ? { ...found, hasMore: true as const } : found;
}

export async function changesSince(
  context: FolderContext,
  cursor: string,
  options: ChangesOptions = {},
): Promise<Changes> {
  const found = await (options.limit
    ? readPage(context, cursor, options)
    : readChanges(context, cursor, options.wait));
  return { ...found, changes: found.changes.map((change) => openChange(context, change)) };
}

export async function historyOf(context: FolderContext, file: FileVersion): Promise<FileChange[]> {
  const history: FileChange[] = [];
  for (;;) {
    const page = await context.client.fileHistory(context.hash, file.pathHash, { offset: history.length });
    for (const change of page.changes) history.push(openChange(context, change));
    if (!page.has_more || page.changes.length === 0) return history;
  }
}
