import { MiB } from '../../protocol/limits.ts';
import { inBatches } from '../base/batches.ts';
import { inParallel } from '../base/pool.ts';
import type { Folder } from '../folder/folder.ts';
import { CHUNK_BYTES } from '../upload/session.ts';
import { BATCHED_BYTES } from '../upload/upload-many.ts';
import type { Lane, Transfer } from './lane.ts';
import { transferTogether } from './together.ts';

export type { Lane };

export type Carrier = Pick<Folder, 'upload' | 'download' | 'supports' | 'batches'>;

export interface Schedule<File> {
  sizeOf(file: File): number;
  transfer: Transfer<File>;
  /** Such a file is handled while no other is. */
  goesAlone?(file: File): boolean;
}

/** A group is in memory three times as it goes up: as read, as sealed, and as the body. */
const GROUP = { entries: 250, bytes: 4 * MiB };
const GROUPS_AT_ONCE = 4;
/** So few are done in one round of requests anyway, and spare asking what the server offers. */
const FEWEST_TO_GROUP = 9;

/** By the size up to which they hold. Every file is in memory as it goes, and a larger one four chunks of it. */
const AT_ONCE: [bytes: number, files: number][] = [
  [MiB, 16],
  [CHUNK_BYTES, 4],
  [Number.POSITIVE_INFINITY, 1],
];

/** The one order and width of transfers, for every command and page. Memory is the same for any tree. */
export async function transferAll<File>(
  folder: Carrier,
  files: readonly File[],
  { sizeOf, transfer, goesAlone = () => false }: Schedule<File>,
): Promise<void> {
  const lane: Lane = { upload: folder.upload, download: async (file) => folder.download(file) };
  const run = (file: File): Promise<void> => transfer(file, lane);
  let left = files.filter((file) => !goesAlone(file));
  const upTo = (bytes: number): File[] => left.filter((file) => sizeOf(file) <= bytes);
  const above = (bytes: number): File[] => left.filter((file) => sizeOf(file) > bytes);

  const { batches } = folder;
  const small = upTo(BATCHED_BYTES);
  if (batches && small.length >= FEWEST_TO_GROUP && (await folder.supports('batch_transfers'))) {
    await inParallel(inBatches(small, GROUP, sizeOf), GROUPS_AT_ONCE, (group) =>
      transferTogether(batches, lane, group, transfer),
    );
    left = above(BATCHED_BYTES);
  }
  for (const [bytes, width] of AT_ONCE) {
    await inParallel(upTo(bytes), width, run);
    left = above(bytes);
  }
  await inParallel(files.filter(goesAlone), 1, run);
}
