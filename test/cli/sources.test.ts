import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { placeInto } from '../../src/cli/transfer/put-arguments.ts';
import { directorySources, type Selection, sourcesOf } from '../../src/cli/transfer/sources.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';
import { type Tree, writeTree } from '../e2e/support/trees.ts';

afterAll(removeTemporaryDirectories);

function directoryWith(tree: Tree) {
  const root = temporaryDirectory();
  writeTree(root, tree);
  return root;
}

const pathsOf = (items: { path: string }[]) => items.map(({ path }) => path);

async function selected(root: string, selection?: Selection) {
  const { files, ignored } = await directorySources(root, '', selection);
  return { files: pathsOf(files), ignored };
}

test('a walk follows no link, and reports the names that the protocol cannot hold', async () => {
  const root = directoryWith({
    'a/file': '',
    'a/empty/deeper/': '',
    'back\\slash/file': '',
    'line\nbreak': '',
  });
  symlinkSync(root, join(root, 'a/loop'));
  const tree = await directorySources(root, 'top');
  expect(pathsOf(tree.files)).toEqual(['top/a/file']);
  expect(tree.emptyDirectories).toEqual(['top/a/empty/deeper']);
  expect(tree.skipped).toEqual([{ path: 'top/a/loop', message: 'it is a symbolic link' }]);
  expect(pathsOf(tree.failed)).toEqual(['top/back\\slash', 'top/line\nbreak']);
});

// Other systems refuse such names, or take the two spellings for one.
test.runIf(process.platform === 'linux')(
  'a walk fails a name that is not UTF-8, or is there twice',
  async () => {
    const root = directoryWith({ 'e\u0301': 'NFD', '\u00e9': 'NFC', fine: '' });
    writeFileSync(Buffer.concat([Buffer.from(`${root}/x`), Buffer.from([0xff])]), '');
    const { files, failed } = await directorySources(root, '');
    expect(pathsOf(files)).toEqual(['fine']);
    expect(pathsOf(failed)).toEqual(['\u00e9', 'x\udcff']);
  },
);

const PROJECT = {
  '.hcfsignore': 'secret.env\nbuild/\n',
  'build/out': '',
  'secret.env': '',
  'sub/.hcfsignore': '*.log\n!keep.log',
  'sub/a.log': '',
  'sub/keep.log': '',
  'sub/secret.env': '',
};

test('ignore files hold at every depth, and --exclude beats what they take back', async () => {
  const root = directoryWith(PROJECT);
  expect(await selected(root)).toEqual({
    files: ['.hcfsignore', 'sub/.hcfsignore', 'sub/keep.log'],
    ignored: ['build', 'secret.env', 'sub/a.log', 'sub/secret.env'],
  });
  expect((await selected(root, { exclude: ['keep.*', '.hcfsignore'] })).files).toEqual([]);
  expect(await selected(root, { ignore: false })).toEqual({ files: Object.keys(PROJECT), ignored: [] });
  expect((await selected(root, { ignore: false, exclude: ['/sub'] })).ignored).toEqual(['sub']);
});

test.each([{}, { '.hcfs/': '' }])(
  'with %j the rules above hold too, unless they ignore the very directory',
  async (more) => {
    const root = directoryWith({ ...PROJECT, ...more });
    expect((await selected(join(root, 'sub'))).ignored).toEqual(['a.log', 'secret.env']);
    expect((await selected(join(root, 'build'))).files).toEqual(['out']);
  },
);

test('rules from outside a synced directory do not hold in it', async () => {
  const root = directoryWith({ ...PROJECT, 'sub/.hcfs/': '' });
  expect((await selected(join(root, 'sub'))).ignored).toEqual(['a.log']);
});

test('--exclude leaves out what a glob names, and not an argument that stands alone', async () => {
  const root = directoryWith({ 'a.txt': '', 'b.log': '', 'cache/c': '' });
  const given = (...names: string[]) =>
    sourcesOf(
      placeInto(
        'to',
        names.map((name) => join(root, name)),
      ),
      { exclude: ['*.log', 'cache/'] },
    );
  const { files, ignored } = await given('a.txt', 'b.log', 'cache');
  expect([pathsOf(files), ignored]).toEqual([['to/a.txt'], ['to/b.log', 'to/cache']]);
  expect(pathsOf((await given('cache')).files)).toEqual(['to/cache/c']);
});

test('rules that cannot be read stop the upload', async () => {
  const root = directoryWith({ 'secret.env': '' });
  writeFileSync(join(root, '.hcfsignore'), Buffer.from('caf\xe9\nsecret.env', 'latin1'));
  await expect(selected(root)).rejects.toThrow('line 1 of .hcfsignore');
});

test('two arguments of one name are refused, and one argument twice counts once', () => {
  const root = directoryWith({ 'a/x': '', 'b/x': '' });
  expect(() => placeInto('to', [`${root}/a/x`, `${root}/b/x`])).toThrow('would both become to/x');
  expect(pathsOf(placeInto('to', [`${root}/a/x`, `${root}/a/./x`, `${root}/b/`]))).toEqual(['to/x', 'to/b']);
});
