import { expect, test } from 'vitest';
import { isDirectoryAt, partOf } from '../../src/client/files/tree.ts';
import { generateRecoveryPhrase } from '../../src/client/index.ts';
import { utf8 } from '../../src/protocol/bytes.ts';
import {
  editAnswers,
  intercept,
  newAccount,
  offeringNothing,
  recording,
  store,
  worker,
} from './support/folders.ts';

const PATHS = ['top', 'a_b/1', 'a_b/B', 'a_b/a', 'a_b/sub/deep/2', 'a_b/Sub/3', 'axb/4', 'a_b.txt', 'é/5'];

async function filled() {
  const account = await newAccount();
  await store(account.folder, ...PATHS);
  await account.folder.addDirectories(['a_b/empty/deeper', 'hollow']);
  return { ...account, old: await account.open({ fetch: offeringNothing() }) };
}

const pathsIn = ({ files }) => files.map((file) => file.path);

test('a directory and a subtree are what the whole listing gives, without that listing', async () => {
  const { open, old } = await filled();
  const { routes, fetch } = recording();
  const folder = await open({ fetch });
  for (const path of ['', 'a_b', 'a_b/sub', 'a_b/empty', 'hollow', 'e\u0301', 'top', 'nothing']) {
    expect(await folder.listDirectory(path)).toEqual(await old.listDirectory(path));
    const top = path.normalize('NFC');
    if (top) expect(partOf(await folder.listTree([path]), top)).toEqual(partOf(await old.listTree(), top));
  }
  expect(routes).not.toContain('get_state');
});

test('a part tells what is above it, and whether its parent is a directory', async () => {
  const { folder } = await filled();
  expect(pathsIn(await folder.listTree(['top/x/y']))).toEqual(['top']);
  expect(isDirectoryAt(await folder.listTree(['a_b/sub/new']), 'a_b/sub')).toBe(true);
  expect(isDirectoryAt(await folder.listTree(['a_b/new/new']), 'a_b/new')).toBe(false);
});

test('one hidden name anywhere is enough to list everything', async () => {
  const { folder } = await filled();
  await folder.upload('axb/secret', utf8(''), { hideName: true });
  expect(pathsIn(await folder.listDirectory('axb'))).toEqual(['axb/4', 'axb/secret']);
  expect(pathsIn(partOf(await folder.listTree(['axb']), 'axb'))).toEqual(['axb/4', 'axb/secret']);
});

test('a path is not named to the server if it may be a hidden one', async () => {
  const { open, folder } = await filled();
  const asked: string[] = [];
  const fetch = (url, init) => {
    asked.push(`${url} ${init?.body ?? ''}`);
    return worker(url, init);
  };
  async function look(options) {
    const watched = await open({ fetch, ...options });
    await watched.listTree(['secret/plans']);
    await watched.listDirectory('secret');
  }
  await look({ hideNames: true });
  await folder.upload('secret/plans', utf8(''), { hideName: true });
  await look({});
  expect(asked.join()).toContain('get_state');
  expect(asked.join()).not.toContain('secret');
});

test('a directory of another phrase, or one that the server makes up around a true file, is not shown', async () => {
  const { open } = await filled();
  const stranger = await (await open({ phrase: generateRecoveryPhrase() })).listDirectory('a_b');
  expect([stranger.directories.map(({ path }) => path), stranger.files, stranger.unreadable.length]).toEqual([
    ['a_b/empty'],
    [],
    5,
  ]);

  const fetch = editAnswers('/list_directory', (page) =>
    page.folders?.push({ ...page.folders[0], name: 'forged' }),
  );
  const { directories } = await (await open({ fetch })).listDirectory('a_b');
  expect(directories.map(({ path }) => path)).toEqual(['a_b/Sub', 'a_b/empty', 'a_b/sub']);
});

test.each([false, true])(
  'pages give each file once, also across a move between them (recursive: %s)',
  async (recursive) => {
    const { open, folder, old } = await filled();
    const inPagesOfTwo = (url, init) => worker(url.replace(/(list_directory.*limit=)5000/, '$12'), init);
    const fetch = intercept(
      'cursor=W',
      async (pass, _, count) => {
        if (count === 1)
          await folder.move([
            { file: await folder.find('a_b/B'), to: 'a_b/0' },
            { file: await folder.find('a_b/1'), to: 'out' },
          ]);
        return pass();
      },
      inPagesOfTwo,
    );
    const list = async (each) =>
      pathsIn(recursive ? partOf(await each.listTree(['a_b']), 'a_b') : await each.listDirectory('a_b'));
    const paged = await list(await open({ fetch }));
    expect(paged).toContain('a_b/0');
    expect(paged).toEqual(await list(old));
  },
);

test('many paths are found in the listings of their parents, without what lies beneath other directories', async () => {
  const { folder } = await filled();
  await store(folder, 'only/dirs/1', 'only/dirs/2');
  const many = (parent) => Array.from({ length: 20 }, (_, n) => `${parent}/new${n}`);
  const tree = await folder.listTree([...many('a_b'), 'a_b/sub', ...many('only'), ...many('top')]);
  expect(pathsIn(partOf(tree, 'a_b', 'top'))).toEqual(['a_b/1', 'a_b/B', 'a_b/a', 'a_b/sub/deep/2', 'top']);
  expect([isDirectoryAt(tree, 'only'), partOf(tree, 'only').files.length]).toEqual([true, 1]);
  expect(tree.records.toSorted()).toEqual(['a_b/empty/deeper', 'hollow']);
});

test('with siblings, the files beside a path are listed, and the directories beside it are records', async () => {
  const tree = await (await filled()).folder.listTree(['a_b/1'], { siblings: true });
  expect(pathsIn(tree)).toEqual(['a_b/1', 'a_b/B', 'a_b/a']);
  expect(tree.records).toEqual(expect.arrayContaining(['a_b/Sub', 'a_b/sub', 'a_b/empty']));
});
