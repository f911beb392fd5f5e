import fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { Changed } from '../../src/disk/errors.ts';
import { withSpooled } from '../../src/disk/spool.ts';
import { withContent } from '../../src/disk/stamps.ts';
import { fileAt, writable, writerOn } from '../../src/disk/target.ts';
import { writeFile } from '../../src/disk/writer.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';
import { readTree, type Tree, writeTree } from '../e2e/support/trees.ts';

afterAll(removeTemporaryDirectories);

function targetWith(tree: Tree) {
  const root = temporaryDirectory();
  writeTree(root, tree);
  return { root, writer: writerOn(root) };
}

test.each([
  ['grown', (path: string) => fs.appendFileSync(path, 'more')],
  ['shrunk', (path: string) => fs.writeFileSync(path, '')],
  ['been rewritten', (path: string) => fs.writeFileSync(path, 'CONTENT')],
])('a file that has %s since it was opened cannot be read on', async (_, change) => {
  const { root, writer } = targetWith({ file: 'content' });
  fs.utimesSync(join(root, 'file'), 0, 0);
  await withContent(writer.disk, fileAt(writer, 'file'), async (source) => {
    expect(Buffer.from(await source.read(1, 3)).toString()).toBe('ont');
    change(join(root, 'file'));
    await expect(source.read(4, 3)).rejects.toThrow(Changed);
  });
});

test('no path and no link leads out of the target', () => {
  const [{ root, writer }, outside] = [targetWith({}), temporaryDirectory()];
  fs.symlinkSync(outside, join(root, 'link'));
  fs.symlinkSync(join(outside, 'absent'), join(root, 'dangling'));
  for (const path of ['link/deeper/file', 'dangling/file', 'dangling']) {
    expect(() => fileAt(writer, path)).toThrow('is a symbolic link');
  }
  for (const path of ['../file', '/file', 'a/../../file', '..\\file']) {
    expect(() => writable(writer, path)).toThrow('rename it');
  }
  expect(fs.readdirSync(outside)).toEqual([]);
});

test.each([
  ['fails', 'old', 'the hash is wrong'],
  ['meets an edit', 'edited meanwhile', 'changing'],
])('content that %s leaves the file that is there and nothing else', async (_, left, message) => {
  const { root, writer } = targetWith({ file: 'old' });
  async function* content() {
    yield Buffer.from('new');
    if (left === 'old') throw new Error('the hash is wrong');
    writeTree(root, { file: left });
  }
  const incoming = { path: 'file', hash: '', content: content(), replaces: fileAt(writer, 'file') };
  await expect(writeFile(writer, incoming)).rejects.toThrow(message);
  expect(readTree(root)).toEqual({ file: left });
});

test.runIf(process.platform === 'linux')(
  'a name that the disk has in NFD is used as it is, and gets no twin',
  () => {
    const { root, writer } = targetWith({ 'e\u0301/o\u0308': 'old' });
    expect(fileAt(writer, '\u00e9/\u00f6').diskPath).toBe('e\u0301/o\u0308');
    expect(fileAt(writer, '\u00e9/\u00fc')).toBeUndefined();
    expect(fs.readdirSync(root)).toEqual(['e\u0301']);
  },
);

test.runIf(process.platform === 'linux')(
  'a spooled stream reads back at any offset, and is not on the disk in the clear',
  async () => {
    const text = 'a secret line\n'.repeat(1000);
    async function* stream() {
      for (let start = 0; start < text.length; start += 1001)
        yield Buffer.from(text.slice(start, start + 1001));
    }
    await withSpooled(stream(), async ({ size, read }) => {
      expect(size).toBe(text.length);
      for (const offset of [0, 7, 16, 13_990])
        expect(`${await read(offset, 100)}`).toBe(text.slice(offset, offset + 100));
      const descriptors = fs.readdirSync('/proc/self/fd').map((name) => `/proc/self/fd/${name}`);
      const spool = descriptors.find(
        (path) => fs.existsSync(path) && /\.hcfs-part-.* \(deleted\)$/.test(fs.readlinkSync(path)),
      );
      expect(fs.readFileSync(spool)).toHaveLength(size);
      expect(fs.readFileSync(spool, 'latin1')).not.toContain('secret');
    });
  },
);
