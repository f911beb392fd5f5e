import { HcfsError } from './errors.ts';

/**
 * The pages of a listing. `read` gets no cursor for the first page, and is called for each later one only when
 * that page is wanted. Throws `bad_answer` if the server's cursors lead in a circle.
 */
export async function* pagesOf<Page extends { next_cursor: string | null }>(
  read: (cursor: string | undefined) => Page | Promise<Page>,
): AsyncGenerator<Page> {
  const seen = new Set<string>();
  for (let cursor: string | undefined; ; seen.add(cursor)) {
    const page = await read(cursor);
    yield page;
    if (page.next_cursor === null) return;
    cursor = page.next_cursor;
    if (seen.has(cursor)) throw new HcfsError('bad_answer', 'the server gave the same cursor twice');
  }
}

/** `Array.fromAsync`, which Node 20 lacks. */
export async function collect<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}
