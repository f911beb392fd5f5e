import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { type Build, CURRENT, RELEASES } from './support/builds.ts';

/** In the order in which they apply. Latin-1 keeps every byte, and still shows a readable difference. */
function migrationsOf({ directory }: Build) {
  const names = readdirSync(join(directory, 'drizzle')).filter((name) => name.endsWith('.sql'));
  return names
    .sort()
    .map((name) => ({ name, sql: readFileSync(join(directory, 'drizzle', name), 'latin1') }));
}

test.for(RELEASES)('the migrations of $name are unchanged, and new ones come after them', (release) => {
  const released = migrationsOf(release);
  expect(released).not.toEqual([]);
  expect(migrationsOf(CURRENT).slice(0, released.length)).toEqual(released);
});
