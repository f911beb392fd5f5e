import type { Changes, FileChange, MirrorState } from '../../client/index.ts';
import { hasCode } from '../../client/internal.ts';
import { PAGE_SIZES } from '../../protocol/limits.ts';
import { SyncError } from '../errors.ts';
import type { RemoteFile } from '../trees.ts';
import { fromListed, type Server } from './server.ts';

/**
 * The folder as of a cursor. Our own writes reach it only through the change feed, like everyone's. The
 * cursor is then past them, so a server that is restored to before them has to refuse it.
 */
export type RemoteView = MirrorState<RemoteFile>;

/** The first page of the changes since a cursor. It is undefined if the server refuses the cursor. */
export interface Feed {
  since: string;
  firstPage: Changes | undefined;
}

function unlessExpired(error: unknown): undefined {
  if (!hasCode(error, 'cursor_expired')) throw error;
}

export const readFeed = async (server: Server, since: string): Promise<Feed> => ({
  since,
  firstPage: await server.changes(since, { limit: PAGE_SIZES.changes.cap }).catch(unlessExpired),
});

/** Undefined if the server refuses the cursor. */
export async function updateView(
  server: Server,
  from: RemoteView,
  onChange: (change: FileChange) => void,
  feed?: Feed,
): Promise<RemoteView | undefined> {
  const { firstPage } = feed?.since === from.cursor ? feed : await readFeed(server, from.cursor);
  const mirror = server.mirror({ from, keep: fromListed });
  return firstPage && mirror.catchUp({ firstPage, onChange, relist: false }).catch(unlessExpired);
}

export async function listFolder(server: Server): Promise<RemoteView> {
  const view = await server.mirror({ keep: fromListed }).catchUp();
  // One file that opens proves the phrase. Without one, the files in the trash are tried too.
  if ([...view.files.values()].every((file) => file.problem) && (await server.isOfAnotherPhrase())) {
    const message = `No file in the folder "${server.label}" opens with this recovery phrase. Nothing was changed.`;
    throw new SyncError('wrong_folder', message);
  }
  return view;
}
