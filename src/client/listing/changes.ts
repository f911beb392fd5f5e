import { PAGE_SIZES } from '../../protocol/limits.ts';
import type { Change } from '../../protocol/schemas/changes.ts';
import { collect, pagesOf } from '../base/pages.ts';
import type { FolderContext } from '../files/context.ts';
import {
  type FileVersion,
  isReadable,
  openEntry,
  type RemoteFile,
  type UnreadableFile,
} from '../files/entries.ts';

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

/** The feed always gives a cursor to go on from, and says apart from it whether more is waiting. */
export const feedPages = ({ client, hash }: FolderContext, since: string, options: ChangesOptions = {}) =>
  pagesOf(async (cursor) => {
    const page = await client.changes(hash, {
      cursor: cursor ?? since,
      wait: cursor ? undefined : options.wait,
      limit: options.limit || PAGE_SIZES.changes.cap,
    });
    return { ...page, cursor: page.next_cursor, next_cursor: page.has_more ? page.next_cursor : null };
  });

export async function changesSince(
  context: FolderContext,
  since: string,
  options: ChangesOptions = {},
): Promise<Changes> {
  const found: Changes = { changes: [], cursor: since, directoriesChanged: false };
  for await (const page of feedPages(context, since, options)) {
    for (const change of page.changes) found.changes.push(openChange(context, change));
    found.cursor = page.cursor;
    found.directoriesChanged ||= page.directories_changed;
    if (options.limit && page.has_more) return { ...found, hasMore: true };
  }
  return found;
}

export async function historyOf(context: FolderContext, file: FileVersion): Promise<FileChange[]> {
  // This route pages by offset, which serves as the cursor.
  const pages = pagesOf(async (cursor) => {
    const offset = Number(cursor ?? 0);
    const { changes, has_more } = await context.client.fileHistory(context.hash, file.pathHash, { offset });
    return { changes, next_cursor: has_more && changes.length > 0 ? `${offset + changes.length}` : null };
  });
  return (await collect(pages)).flatMap((page) => page.changes.map((change) => openChange(context, change)));
}
