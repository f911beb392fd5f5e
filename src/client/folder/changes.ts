import type { Change } from '../../protocol/schemas/changes.ts';
import type { FolderContext } from './context.ts';
import { type FileVersion, isReadable, openEntry, type RemoteFile, type UnreadableFile } from './files.ts';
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

export async function changesSince(context: FolderContext, cursor: string, wait?: number): Promise<Changes> {
  const found = await readChanges(context, cursor, wait);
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
