import { unhex } from '../../support/wire.ts';
import * as model from './model.ts';
import type { World } from './world.ts';

// Few names, so that clients collide. Each acts on the folder as it is when it starts, which others
// have often changed by the time it commits.

export const DIRECTORIES = ['a', 'b', 'c'];
export const PATHS = DIRECTORIES.flatMap((directory) => [`${directory}/1.txt`, `${directory}/2.png`]);

export const seen = (world: World) => world.history.at(-1);

export function some<Item>({ random }: World, items: Item[], most: number): Item[] {
  const ranked = items.map((item) => ({ item, rank: random.fraction() })).sort((a, b) => a.rank - b.rank);
  return ranked.slice(0, most).map(({ item }) => item);
}

export const existing = (world: World, most: number) => some(world, model.pathsOf(seen(world)), most);

/** A new file or a next revision, with content of its own. */
export function nextRevision(world: World, path = world.random.pick(PATHS), length = 0) {
  const base = seen(world).files[path];
  const content = `content ${world.random.fraction()}`.padEnd(length, '.');
  const fields = base && { base_revision_id: unhex(base.revision), revision_seq: base.seq + 1 };
  return { path, content, base, fields, intent: model.put(path, content, base), replaces: Boolean(base) };
}
