import { type BatchLimit, KiB, MiB } from '../../protocol/limits.ts';

/** Above this size, a file's own request costs little beside its bytes. */
export const BATCHED_BYTES = 512 * KiB;
/** A batch is in memory three times as it is uploaded: as read, as sealed, and as the body. */
export const CONTENT_BATCH: BatchLimit = { entries: 250, bytes: 4 * MiB };
/** Fewer files take one round of requests anyway, so it does not pay to ask whether the server has batches. */
export const FEWEST_TO_BATCH = 9;

/** Room for all that a request holds beside its entries: address, folder, signature and key. */
const ENVELOPE_BYTES = 2 * KiB;

/**
 * Packs items into as few batches as keep their order and both of a route's limits. A group is never
 * divided, so one that is too large by itself makes a batch that is too.
 */
export function packBatches<Item>(
  groups: Iterable<readonly Item[]>,
  limit: BatchLimit,
  bytesOf: (item: Item) => number,
): Item[][] {
  const batches: Item[][] = [];
  let batch: Item[] | undefined;
  let room = 0;
  for (const group of groups) {
    const bytes = group.reduce((sum, item) => sum + bytesOf(item), 0);
    if (!batch || bytes > room || batch.length + group.length > limit.entries) {
      batch = [];
      batches.push(batch);
      room = limit.bytes - ENVELOPE_BYTES;
    }
    for (const item of group) batch.push(item);
    room -= bytes;
  }
  return batches;
}

export function inBatches<Item>(
  items: readonly Item[],
  limit: BatchLimit,
  bytesOf: (item: Item) => number,
): Item[][] {
  const singly = items.map((item) => [item]);
  return packBatches(singly, limit, bytesOf);
}
