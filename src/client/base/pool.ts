/**
 * Works through `items`, at most `width` at a time. After a failure it starts no more, and throws only
 * once those under way have ended, so that no work outlives the call.
 */
export async function inParallel<Item>(
  items: readonly Item[] | AsyncGenerator<Item>,
  width: number,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const remaining = 'length' in items ? items.values() : items;
  const failures: unknown[] = [];
  async function drain(): Promise<void> {
    try {
      for await (const item of remaining) {
        if (failures.length > 0) return;
        await work(item).catch((error: unknown) => failures.push(error));
        if (failures.length > 0) return;
      }
    } catch (error) {
      failures.push(error);
    }
  }
  await Promise.all(Array.from({ length: width }, drain));
  if (failures.length > 0) throw failures[0];
}
