import { globSync, readFileSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { expect, test } from 'vitest';

/** Lowest first. A room imports only those before it, and a file at the top may import any. */
const ROOMS = {
  client: 'base crypto http routes files listing download edit upload past folder shares',
  cli: 'base terminal settings network remote synced past transfer share runtime deploy commands',
};

test.each(Object.entries(ROOMS))('no import runs upward inside %s', (part, names) => {
  const root = resolve(import.meta.dirname, '../../src', part);
  const rooms = names.split(' ');
  const levelOf = (path: string) => (path.includes('/') ? rooms.indexOf(path.split('/')[0]) : rooms.length);
  const files = globSync('**/*.ts', { cwd: root }).map((path) => path.replaceAll('\\', '/'));
  const imports = files.flatMap((file) =>
    [...readFileSync(resolve(root, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)]
      .map(([, path]) => ({ file, target: posix.join(posix.dirname(file), path) }))
      .filter(({ target }) => !target.startsWith('../')),
  );
  expect(files.filter((file) => levelOf(file) < 0)).toEqual([]);
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(({ file, target }) => levelOf(target) > levelOf(file))).toEqual([]);
});
