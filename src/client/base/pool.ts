import { MiB } from '../../protocol/limits.ts';

/**
 * Works through `items` in order, with `width` slots, of which an item takes `slotsOf(item)` while it runs. After
 * a failure it starts no more, and throws only once those under way have ended, so that no work outlives the call.
 */
export async function inParallel<Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  width: number,
  work: (item: Item) => Promise<void>,
  slotsOf: (item: Item) => number = () => 1,
): Promise<void> {
  const failures: unknown[] = [];
  const fail = (error: unknown): void => void failures.push(error);
  let free = width;
  let wake = (): void => {};
  /** Waits for this many free slots. After a failure it waits for all of them, and gives false. */
  async function mayStart(slots: number): Promise<boolean> {
    while (free < (failures.length > 0 ? width : slots))
      await new Promise<void>((resolve) => (wake = resolve));
    return failures.length === 0;
  }
  async function run(item: Item, slots: number): Promise<void> {
    free -= slots;
    try {
      await work(item);
    } catch (error) {
      fail(error);
    }
    free += slots;
    wake();
  }
  async function startAll(): Promise<void> {
    for await (const item of items) {
      if (await mayStart(slotsOf(item))) void run(item, slotsOf(item));
      // The next item may be large, so it is not taken before a slot is free.
      if (!(await mayStart(1))) return;
    }
  }
  await startAll().catch(fail);
  if (!(await mayStart(width))) throw failures[0];
}

const TRANSFER_SLOTS = 16;

/** Memory sets the width: 16 transfers of up to 1 MiB run at once, 4 of up to 8 MiB, or a single larger one. */
export const slotsFor = (bytes: number): number => (bytes <= MiB ? 1 : bytes <= 8 * MiB ? 4 : TRANSFER_SLOTS);

/** `inParallel` for transfers. */
export const inParallelBySize = <Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  sizeOf: (item: Item) => number,
  work: (item: Item) => Promise<void>,
): Promise<void> => inParallel(items, TRANSFER_SLOTS, work, (item) => slotsFor(sizeOf(item)));
