import type { FileVersion } from '../folder/files.ts';
import type { Folder } from '../folder/folder.ts';
import { CHUNK_BYTES } from '../folder/session.ts';
import { inParallel } from '../pool.ts';

/** How one file's content travels. A file makes at most one of these calls. */
export interface Lane {
  upload: Folder['upload'];
  download(file: FileVersion): Promise<AsyncIterable<Uint8Array>>;
}

export type Carrier = Pick<Folder, 'upload' | 'download' | 'supports'>;

export interface Schedule<File> {
  sizeOf(file: File): number;
  /** Does all that one file needs. If it throws, no further file starts. */
  transfer(file: File, lane: Lane): Promise<void>;
  /** Such a file is handled while no other is. */
  goesAlone?(file: File): boolean;
}

const SMALL_AT_ONCE = 16;
const SMALL_BYTES = CHUNK_BYTES / 2;
/** A large upload sends several chunks at a time itself, and holds each in memory. */
const LARGE_AT_ONCE = 2;

/** The one order and width of transfers, for every command and page. Memory is the same for any tree. */
export async function transferAll<File>(
  folder: Carrier,
  files: readonly File[],
  { sizeOf, transfer, goesAlone }: Schedule<File>,
): Promise<void> {
  const lane: Lane = { upload: folder.upload, download: async (file) => folder.download(file) };
  const {
    small = [],
    large = [],
    alone = [],
  } = groupBy(files, (file) =>
    goesAlone?.(file) ? 'alone' : sizeOf(file) < SMALL_BYTES ? 'small' : 'large',
  );
  const run = (file: File): Promise<void> => transfer(file, lane);
  await inParallel(small, SMALL_AT_ONCE, run);
  await inParallel(large, LARGE_AT_ONCE, run);
  await inParallel(alone, 1, run);
}

/** Node 20 has no `Object.groupBy`. */
function groupBy<Item, Key extends string>(
  items: readonly Item[],
  keyOf: (item: Item) => Key,
): Partial<Record<Key, Item[]>> {
  const groups: Partial<Record<Key, Item[]>> = {};
  for (const item of items) {
    const key = keyOf(item);
    groups[key] ??= [];
    groups[key].push(item);
  }
  return groups;
}
