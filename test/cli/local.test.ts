import { appendFileSync, readdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { withFileSource } from '../../src/cli/local/file-source.ts';
import { existingFile, placeWithin, writeWhole } from '../../src/cli/local/safe-write.ts';
import { walk } from '../../src/cli/local/walk.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';
import { readTree, type Tree, writeTree } from '../e2e/support/trees.ts';

afterAll(removeTemporaryDirectories);

function directoryWith(tree: Tree) {
  const root = temporaryDirectory();
  writeTree(root, tree);
  return root;
}

test('a walk follows no link, and reports the names that the protocol cannot hold', () => {
  const root = directoryWith({
    'a/file': '',
    'a/empty/deeper/': '',
    'back\\slash/file': '',
    'line\nbreak': '',
  });
  symlinkSync(root, join(root, 'a/loop'));
  const tree = walk(root, 'top');
  expect(tree.files.map((file) => file.path)).toEqual(['top/a/file']);
  expect(tree.emptyDirectories).toEqual(['top/a/empty/deeper']);
  expect(tree.skipped).toEqual([{ path: 'top/a/loop', message: 'a symbolic link' }]);
  expect(tree.failed.map((problem) => problem.path)).toEqual(['top/back\\slash', 'top/line\nbreak']);
});

// Other systems refuse such names, or take the two spellings for one.
test.runIf(process.platform === 'linux')('a walk reports a name that is not UTF-8, or is there twice', () => {
  const root = directoryWith({ 'e\u0301': 'NFD', '\u00e9': 'NFC' });
  writeFileSync(Buffer.concat([Buffer.from(`${root}/x`), Buffer.from([0xff])]), '');
  const { files, failed } = walk(root, '');
  expect(files.map((file) => file.path)).toEqual(['\u00e9']);
  expect(failed.map((problem) => problem.message)).toEqual([
    'its name is not UTF-8; rename it',
    'another name differs from it only in Unicode form; rename one',
  ]);
});

test.each([
  ['grown', (path: string) => appendFileSync(path, 'more')],
  ['shrunk', (path: string) => writeFileSync(path, '')],
  ['been rewritten', (path: string) => writeFileSync(path, 'CONTENT')],
])('a file that has %s since it was opened cannot be read on', async (_, change) => {
  const path = join(directoryWith({ file: 'content' }), 'file');
  utimesSync(path, 0, 0);
  await withFileSource(path, async (source) => {
    expect(Buffer.from(await source.read(1, 3)).toString()).toBe('ont');
    change(path);
    await expect(source.read(4, 3)).rejects.toMatchObject({ code: 'source_changed' });
  });
});

test('no path and no link leads out of the target', async () => {
  const [root, outside] = [temporaryDirectory(), temporaryDirectory()];
  symlinkSync(outside, join(root, 'link'));
  symlinkSync(join(outside, 'absent'), join(root, 'dangling'));
  await expect(placeWithin(root, 'link/deeper/file')).rejects.toThrow('is a symbolic link');
  await expect(placeWithin(root, 'dangling/file')).rejects.toThrow('is a symbolic link');
  await expect(existingFile(join(root, 'dangling'))).rejects.toThrow('is a symbolic link');
  for (const path of ['../file', '/file', 'a/../../file', '..\\file']) {
    await expect(placeWithin(root, path)).rejects.toThrow('rename it');
  }
  expect(readdirSync(outside)).toEqual([]);
});

test('content that fails leaves the old file and nothing else', async () => {
  const root = directoryWith({ file: 'old' });
  async function* failing() {
    yield Buffer.from('new');
    throw new Error('the hash is wrong');
  }
  await expect(writeWhole(join(root, 'file'), failing())).rejects.toThrow('the hash is wrong');
  expect(readTree(root)).toEqual({ file: 'old' });
});

test.runIf(process.platform === 'linux')(
  'a name that the disk has in NFD is used as it is, and gets no twin',
  async () => {
    const root = directoryWith({ 'e\u0301/o\u0308': 'old' });
    expect(await placeWithin(root, '\u00e9/\u00f6')).toBe(join(root, 'e\u0301/o\u0308'));
    expect(await placeWithin(root, '\u00e9/\u00fc')).toBe(join(root, 'e\u0301/\u00fc'));
    expect(readdirSync(root)).toEqual(['e\u0301']);
  },
);
