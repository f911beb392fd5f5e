import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import {
  backendless,
  careValidate,
  expectBackendlessError,
  expectRenamedTo,
  pathOfBytes,
  record,
  records,
} from '../../../../support/dialects.ts';
import { type Folder, newFolder } from '../../../../support/folder.ts';
import { expectCountersExact, resetStores, snapshot } from '../../../../support/stores.ts';
import { fileIdOf, hashOf } from '../../../../support/wire.ts';

const [NFC, NFD] = ['caf\u00e9', 'cafe\u0301'];

let folder: Folder;

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
});
afterEach(expectCountersExact);

async function expectRefused(path: string, name: string, error: [number, number, string], as = folder) {
  const before = await snapshot();
  expectBackendlessError(await backendless(as, path, name), ...error);
  expect(await snapshot()).toEqual(before);
}

const TAKEN = [409, 6018, 'already exists'];
const browse = async (path: string) => (await folder.get('browse', { path })).ok;
const search = async (q: string) => (await folder.getOfAccount('search_files', { q })).ok.files;

describe('a directory', () => {
  it('moves with all below it, and shows so at once on every route', async () => {
    const before = await folder.add('top/old/a.txt', 'top/old/sub/old/b.txt');
    await record(folder, 'top/old', 'top/old/empty');
    const cursor = (await folder.get('get_state')).ok.changes_cursor;

    expectRenamedTo(await backendless(folder, '/top/old', 'Новое'), '/top/Новое');

    const paths = ['top/Новое/a.txt', 'top/Новое/sub/old/b.txt'];
    const after = await folder.files();
    expect(after).toEqual(
      before.map((file, index) => ({
        ...file,
        relative_path: paths[index],
        path_hash: hashOf(paths[index]),
        revision_id: expect.not.toBeOneOf([file.revision_id]),
        revision_seq: 2,
        updated_at: expect.any(Number),
      })),
    );
    expect(await records(folder)).toEqual(['top/Новое', 'top/Новое/empty']);
    expect((await browse('top')).folders).toEqual([{ name: 'Новое', file_count: 2, total_bytes: 34 }]);
    expect(await browse('top/Новое')).toMatchObject({
      folders: [{ name: 'empty' }, { name: 'sub' }],
      files: [after[0]],
    });
    expect([(await search('новое/')).length, (await search('top/old')).length]).toEqual([2, 0]);
    expect((await folder.get('changes', { cursor })).ok).toMatchObject({
      directories_changed: true,
      changes: before.map(({ id, path_hash }) => ({ kind: 'renamed', id, old_path_hash: path_hash })),
    });
    const history = (await folder.send('GET', `/file_history/${folder.url}/${fileIdOf(paths[1])}`)).ok;
    expect(history.changes.map(({ kind }) => kind)).toEqual(['renamed', 'created']);
    expect((await folder.download(paths[1])).text).toBe('top/old/sub/old/b.txt');
  });

  it('keeps the display names of its files', async () => {
    const [file] = await folder.add('old/a.txt');
    await careValidate(folder, file.id, 'label.pdf');
    await backendless(folder, 'old', 'new');
    expect((await folder.download('new/a.txt')).headers.get('Content-Disposition')).toContain('label.pdf');
  });

  it('moves when it holds only records', async () => {
    await record(folder, 'straße/😀/leaf', 'straße/b');
    expectRenamedTo(await backendless(folder, 'straße/😀', 'A'), '/straße/A');
    expectRenamedTo(await backendless(folder, 'straße', 'İ'), '/İ');
    expect(await records(folder)).toEqual(['İ/A/leaf', 'İ/b']);
    expect((await browse('İ')).folders.map(({ name }) => name)).toEqual(['A', 'b']);
  });

  it.each([
    ['a_b', ['axb']],
    ['50%', ['50x', '50%25', '50']],
    ['a', ['A', 'a.', 'a0', 'a b', 'ab', 'b/a']],
    [`it's "[a]*?"`, [`it's "ax"`]],
  ])('named %s leaves its siblings %j', async (name, siblings) => {
    const staying = await folder.add(...siblings.map((sibling) => `${sibling}/file`));
    await folder.add(`${name}/file`);
    await record(folder, ...[name, ...siblings].map((directory) => `${directory}/empty`));

    expectRenamedTo(await backendless(folder, name, 'moved'), '/moved');
    expect(await folder.files()).toMatchObject([...staying, { relative_path: 'moved/file' }]);
    expect((await records(folder)).sort()).toEqual(
      ['moved', ...siblings].map((path) => `${path}/empty`).sort(),
    );
  });

  it('leaves the same path in other folders and accounts', async () => {
    const others = [folder.sibling(), await newFolder()];
    for (const each of [folder, ...others]) {
      await each.add('old/a');
      await record(each, 'old/empty');
    }
    await others[0].add('new/a');
    expectRenamedTo(await backendless(folder, 'old', 'new'), '/new');
    for (const other of others)
      expect([await other.file('old/a'), await records(other)]).toEqual([expect.anything(), ['old/empty']]);
  });

  it.each([
    ['has an encrypted path', { encrypted_path: [1] }, 'only through /rename_files'],
    ['shares its path', { relative_path: 'old/a' }, 'share one path'],
  ])('stays whole if one of its files %s', async (_, fields, message) => {
    await folder.add('old/a');
    (await folder.upload('old/z', 'x', fields)).ok;
    await expectRefused('old', 'new', [403, 4000, message]);
  });

  it("moves for an own token only if every file and record is its actor's", async () => {
    const ann = await folder.withToken({ access: 'own', actor: 'ann' });
    await ann.add('mine/a', 'files/a', 'records/a');
    await record(ann, 'mine/empty');
    await folder.add('files/b');
    await record(folder, 'records/empty');
    await expectRefused('files', 'new', [403, 4000, 'files that its actor uploaded'], ann);
    await expectRefused('records', 'new', [403, 4000, 'directories that its actor recorded'], ann);
    expectRenamedTo(await backendless(ann, 'mine', 'new'), '/new');
  });

  it('stays whole if a row has the hash that one of its files would get', async () => {
    await folder.add('old/a', 'old/b');
    (await folder.upload('new/b', 'x', { relative_path: null })).ok;
    await expectRefused('old', 'new', TAKEN);
  });

  it.each([
    ['file', (path) => folder.add(path)],
    ['record', (path) => record(folder, path)],
  ])('stays whole if the path of one %s would pass 4,096 bytes', async (_, add) => {
    await folder.add('old/a');
    await add(pathOfBytes('old/', 4095));
    await expectRefused('old', 'newer', [400, 6006, 'longer than 4096 bytes']);
    expectRenamedTo(await backendless(folder, 'old', 'next'), '/next');
  });

  it('is meant by a trailing slash, where a file has the same name', async () => {
    await folder.add('one', 'one/a', 'two', 'two/a');
    await backendless(folder, 'one', 'file');
    await backendless(folder, 'two/', 'directory');
    expect(await folder.paths()).toEqual(['directory/a', 'file', 'one/a', 'two']);
  });
});

describe.each([
  ['a file', ''],
  ['a directory', '/below'],
])('%s', (_, below) => {
  it('cannot take the name of a file, a directory, a record or a bare hash', async () => {
    await folder.add(`in/old${below}`, 'in/file', 'in/directory/deep/a');
    await record(folder, 'in/record', 'in/above/record');
    (await folder.upload('in/hash', 'x', { relative_path: null })).ok;
    for (const name of ['file', 'directory', 'record', 'above', 'hash'])
      await expectRefused('in/old', name, TAKEN);
  });

  it('is really renamed by a change of case alone', async () => {
    const [{ id }] = await folder.add(`FOO${below}`);
    expectRenamedTo(await backendless(folder, 'FOO', 'foo'), '/foo');
    expect(await folder.files()).toMatchObject([{ id, relative_path: `foo${below}`, revision_seq: 2 }]);
  });

  it('keeps its name, in either normal form, with nothing changed', async () => {
    await folder.add(NFC + below);
    const before = await snapshot();
    for (const name of [NFC, NFD]) expectRenamedTo(await backendless(folder, NFC, name), `/${NFC}`);
    expect(await snapshot()).toEqual(before);
  });

  it('is found by its NFD spelling, and gets its new name and hash in NFC', async () => {
    await folder.add(NFC + below);
    expectRenamedTo(await backendless(folder, NFD, `${NFD}s`), `/${NFC}s`);
    expect((await folder.file(`${NFC}s${below}`)).relative_path).toBe(`${NFC}s${below}`);
  });

  it('that a client hashed in NFD holds its name, and can be renamed', async () => {
    await folder.add(NFD + below, 'other');
    await expectRefused('other', NFC, TAKEN);
    expectRenamedTo(await backendless(folder, NFC, 'tea'), '/tea');
    expect(await folder.paths()).toEqual(['other', `tea${below}`]);
  });
});
