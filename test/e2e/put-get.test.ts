import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { MiB } from '../../src/protocol/limits.ts';
import { startProxy } from './support/proxy.ts';
import { expectFailure, serverForThisFile } from './support/shared-server.ts';
import { readTree, writeTree } from './support/trees.ts';
import { machinesOn } from './support/working-machine.ts';

const server = await serverForThisFile();
const machineWith = machinesOn(server);

test('times and permission bits arrive, also when only they have changed, and set-id bits never', async () => {
  const { json, at, store } = await machineWith({ 'run.sh': 'run', key: 'key', 'old.jpg': 'old' });
  const attributesIn = (top: string) =>
    ['run.sh', 'key', 'old.jpg'].map((name) => {
      const { mode, mtimeMs } = fs.statSync(at(`${top}/${name}`));
      return [mode & (top === 'tree' ? 0o777 : 0o7777), Math.floor(mtimeMs)];
    });
  fs.chmodSync(at('tree/run.sh'), 0o6755);
  fs.chmodSync(at('tree/key'), 0o600);
  fs.utimesSync(at('tree/old.jpg'), new Date(), new Date('2015-06-01'));
  await json('put', 'tree');
  await json('get', 'tree', 'copy');
  expect(attributesIn('copy')).toEqual(attributesIn('tree'));

  fs.chmodSync(at('tree/key'), 0o400);
  fs.utimesSync(at('tree/old.jpg'), new Date(), new Date('1965-06-01'));
  expect(await json('put', 'tree')).toMatchObject({ uploaded: 0, unchanged: 3 });
  // A file that was stored without any keeps the mode of the one that it replaces.
  await store('tree/bare');
  fs.writeFileSync(at('copy/bare'), '', { mode: 0o600 });
  expect(await json('get', 'tree', 'copy')).toMatchObject({
    downloaded: 1,
    replaced: 1,
    new: 0,
    unchanged: 3,
  });
  expect(attributesIn('copy')).toEqual(attributesIn('tree'));
  expect(fs.statSync(at('copy/bare')).mode & 0o777).toBe(0o600);
});

test('a glob of two files is warned of, one of more is refused, and --to takes them all', async () => {
  const { run, at, paths } = await machineWith({ 'sub/c': 'C' });
  writeTree(at('.'), { 'a.txt': 'A', 'b.txt': 'B' });
  expect((await run('put', 'b.txt', 'b.txt')).stderr).toBe('');
  expect(await run('put', 'a.txt', 'b.txt')).toEqual({
    code: 0,
    stdout: '1 file uploaded (1 B): 0 new, 1 replaced, 0 unchanged, in folder "default"\n',
    stderr: expect.stringMatching(/^warning: b.txt is also a local file.*--to/),
  });
  expectFailure(await run('put', 'a.txt', 'b.txt', 'tree'), '--to');
  expect((await run('put', 'a.txt', 'b.txt', 'tree/sub', '--to', 'all')).code).toBe(0);
  expect(await paths()).toEqual(['all/a.txt', 'all/b.txt', 'all/sub/c', 'b.txt']);
});

test('put reports what it ignores, and a dry run changes nothing', async () => {
  const { run, json, paths, folder } = await machineWith({
    '.hcfsignore': 'secret.env',
    'secret.env': 'S',
    'a.o': '',
    'empty/': '',
  });
  expect((await run('put', 'tree', '--dry-run', '--exclude', '*.o')).stdout).toBe(
    'would add tree/.hcfsignore\nignored tree/a.o\nignored tree/secret.env\n1 file would be uploaded (10 B), 0 unchanged, in folder "default"\n',
  );
  const library = await folder();
  expect([await library.info(), await library.listDirectories(), await paths()]).toEqual([undefined, [], []]);
  expect(await json('put', 'tree')).toMatchObject({ uploaded: 2, ignored: ['tree/secret.env'] });
  expect(await json('put', 'tree', '--no-ignore')).toMatchObject({ uploaded: 1, new: 1, ignored: [] });
});

test.each([0, 9 * MiB])(
  '%i bytes go from standard input to standard output, and nowhere else',
  async (size) => {
    const { start, at } = await machineWith();
    const content = randomBytes(size);
    expect((await start(['put', '-', 'd.tar'], { input: content }).ended).code).toBe(0);
    const { child, ended } = start(['get', 'd.tar', '-', '--json']);
    // Latin-1 keeps every byte.
    const output = await buffer(
      child.stdout.setEncoding('latin1').map((text) => Buffer.from(text, 'latin1')),
    );
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
    expect(output.equals(content)).toBe(true);
    expect(readTree(at('.'))).toEqual({});
  },
);

test('a stream needs a name, and a directory cannot be one', async () => {
  const { run, store } = await machineWith();
  await store('d/file');
  expectFailure(await run('put', '-'), 'no name of its own');
  expectFailure(await run('put', '-', 'd'), 'no name of its own');
  expectFailure(await run('get', 'd', '-'), 'only a file can go to standard output');
});

test('a file over the limit is refused by its size, and nothing of it is sent', async () => {
  const { run, at } = await machineWith({ huge: '', small: 's' });
  fs.truncateSync(at('tree/huge'), 2 ** 40);
  const seen: string[] = [];
  const proxy = await startProxy(server.url, ({ url }) => seen.push(url) < 0);
  expectFailure(await run('put', 'tree', '--server', proxy), 'the limit for one file');
  expect(seen.filter((url) => url.startsWith('/upload'))).toEqual(['/upload']);
});
