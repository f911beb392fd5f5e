import type { FileEntry } from '../../protocol/schemas/listings.ts';
import { ignoring, unlessNotFound } from '../base/errors.ts';
import { inParallel } from '../base/pool.ts';
import { deriveFolderKeys } from '../crypto/keys.ts';
import { type FolderContext, folderRefOf } from '../files/context.ts';
import { hashesOf, isReadable, openEntry } from '../files/entries.ts';
import { findEntries, listEntries } from '../listing/listing.ts';
import type { ClientOptions } from '../routes/client.ts';
import type { ShareSource } from './seals.ts';

/** What has become of the file that a share was made from. */
export interface SourceNow {
  /** Where it is, or was last known to be. */
  path: string;
  /** Only `same` says that the folder still has the content that the link serves. */
  state: 'same' | 'changed' | 'deleted';
}

const LOOKUPS_AT_ONCE = 8;

/** Most files have not moved, and one request finds a hundred of those. Each other file takes its own request. */
async function traceInFolder(
  context: FolderContext,
  sources: readonly ShareSource[],
  found: Map<ShareSource, SourceNow>,
): Promise<void> {
  const atOldPaths = await findEntries(context, [...new Set(sources.flatMap(({ path }) => hashesOf(path)))]);
  let everything: Promise<{ entries: FileEntry[] }> | undefined;

  async function findById(id: string): Promise<{ live?: FileEntry | null; last?: FileEntry | null }> {
    const versions = await unlessNotFound(context.client.fileVersions(context.hash, id, { limit: 1 }));
    if (!versions) return {};
    const [latest] = versions.changes;
    if (latest) return { live: latest.file, last: latest.before };
    // It was moved so long ago that the change log no longer has it.
    everything ??= listEntries(context);
    return { live: (await everything).entries.find((entry) => entry.id === id) };
  }

  await inParallel(sources, LOOKUPS_AT_ONCE, async (source) => {
    const [atOldPath] = hashesOf(source.path).flatMap((hash) => atOldPaths.get(hash) ?? []);
    const { live, last } = atOldPath?.id === source.id ? { live: atOldPath } : await findById(source.id);
    // Some editors save by deleting a file and putting another in its place, which then counts as the same file.
    const entry = live ?? (!last || last.path_hash === atOldPath?.path_hash ? atOldPath : undefined);
    const known = entry ?? last;
    const file = known && openEntry(context, known);
    found.set(source, {
      path: file && isReadable(file) ? file.path : source.path,
      state: !entry ? 'deleted' : entry.salted_hash === source.saltedHash ? 'same' : 'changed',
    });
  });
}

/** Follows each file through its renames. A folder that the token may not read is left out. */
export async function traceSources(
  connection: ClientOptions,
  phrase: string,
  sources: readonly ShareSource[],
): Promise<Map<ShareSource, SourceNow>> {
  const found = new Map<ShareSource, SourceNow>();
  for (const label of new Set(sources.map(({ folder }) => folder))) {
    const keys = await deriveFolderKeys(phrase, label);
    const ref = folderRefOf(connection, label);
    const context = { ...ref, keys, hideNames: false, allowPlain: true, offered: {} };
    const inFolder = sources.filter(({ folder }) => folder === label);
    await traceInFolder(context, inFolder, found).catch(ignoring('forbidden'));
  }
  return found;
}
