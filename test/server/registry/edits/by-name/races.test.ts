import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import {
  backendless,
  careValidate,
  expectBackendlessError,
  expectKooDriveError,
  expectRenamedTo,
  forget,
  kooDrive,
  record,
  records,
} from '../../../../support/dialects.ts';
import { type Folder, newFolder } from '../../../../support/folder.ts';
import { failAfter, isWrite, on, precededBy, TRANSIENT } from '../../../../support/intercept.ts';
import { expectCountersExact, resetStores, snapshot } from '../../../../support/stores.ts';
import { fileIdOf, hashOf, moveTo } from '../../../../support/wire.ts';

// A rename by name reads and then writes. In each race, another request commits between the two.

let folder: Folder;
let a: { id: string };

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
  (await folder.register()).ok;
  [a] = await folder.add('old/a', 'old/sub/b', 'outside');
  await record(folder, 'old/empty');
});
afterEach(expectCountersExact);

const after = (other: () => Promise<unknown>, times = 1) => ({
  intercept: [on(isWrite, precededBy(other), times)],
});
const remove = async (path: string) => (await folder.delete(path)).ok;
const move = async (from: string, to: string) =>
  (await folder.rename([moveTo(await folder.file(from), to)])).ok;
const upload = async (path: string, fields: object) => (await folder.upload(path, 'rival', fields)).ok;
const inTurn =
  (...steps) =>
  async () => {
    for (const step of steps) await step();
  };

/** Files, and records with a slash after them. */
const contents = async () =>
  [...(await folder.paths()), ...(await records(folder)).map((path) => `${path}/`)].sort();

/** Renames `path` against `other`, and expects a refusal that leaves all as `other` left it. */
async function expectRefused(path: string, other: () => Promise<unknown>, code: number, as = folder) {
  let left: unknown;
  const answer = await backendless(
    as,
    path,
    'new',
    after(
      inTurn(other, async () => {
        left = await snapshot();
      }),
    ),
  );
  expect(answer.json.code).toBe(code);
  expect(await snapshot()).toEqual(left);
}

describe('a directory moves whole when, just before its write,', () => {
  it.each([
    ['a file is added', () => folder.add('old/c'), 'new/a new/c new/empty/ new/sub/b outside'],
    [
      'a file is added in a new subdirectory',
      () => folder.add('old/x/c'),
      'new/a new/empty/ new/sub/b new/x/c outside',
    ],
    ['a file is deleted', () => remove('old/a'), 'new/empty/ new/sub/b outside'],
    [
      'one file is deleted and another added',
      inTurn(
        () => remove('old/a'),
        () => folder.add('old/c'),
      ),
      'new/c new/empty/ new/sub/b outside',
    ],
    [
      'a file is deleted and made again',
      inTurn(
        () => remove('old/a'),
        () => folder.add('old/a'),
      ),
      'new/a new/empty/ new/sub/b outside',
    ],
    ['a file moves in', () => move('outside', 'old/c'), 'new/a new/c new/empty/ new/sub/b'],
    ['a file moves out', () => move('old/a', 'left'), 'left new/empty/ new/sub/b outside'],
    ['a file moves within it', () => move('old/a', 'old/sub/a'), 'new/empty/ new/sub/a new/sub/b outside'],
    [
      'a subdirectory is renamed',
      () => backendless(folder, 'old/sub', 'bus'),
      'new/a new/bus/b new/empty/ outside',
    ],
    ['a record is added', () => record(folder, 'old/more'), 'new/a new/empty/ new/more/ new/sub/b outside'],
    ['a record is removed', () => forget(folder, 'old/empty'), 'new/a new/sub/b outside'],
    [
      'one record is removed and another added',
      inTurn(
        () => forget(folder, 'old/empty'),
        () => record(folder, 'old/more'),
      ),
      'new/a new/more/ new/sub/b outside',
    ],
    [
      'a record is renamed',
      () => backendless(folder, 'old/empty', 'void'),
      'new/a new/sub/b new/void/ outside',
    ],
    [
      'a file comes to the target and goes again',
      inTurn(
        () => folder.add('new/a'),
        () => remove('new/a'),
      ),
      'new/a new/empty/ new/sub/b outside',
    ],
  ])('%s', async (_, other, expected) => {
    expectRenamedTo(await backendless(folder, 'old', 'new', after(other)), '/new');
    expect(await contents()).toEqual(expected.split(' '));
    for (const file of await folder.files()) expect(file.path_hash).toEqual(hashOf(file.relative_path));
  });

  it('a file is replaced', async () => {
    expectRenamedTo(
      await backendless(
        folder,
        'old',
        'new',
        after(() => folder.replace('old/a', 'newer')),
      ),
      '/new',
    );
    const download = await folder.download('new/a');
    expect([download.text, download.headers.get('X-Revision-Seq')]).toEqual(['newer', '3']);
  });

  it('a file gets a display name', async () => {
    await backendless(
      folder,
      'old',
      'new',
      after(() => careValidate(folder, a.id, 'label.pdf')),
    );
    expect((await folder.file('new/a')).file_name).toBe('label.pdf');
  });

  it("a file's path is filled in", async () => {
    await upload('old/c', { relative_path: null });
    const json = { entries: [{ path_hash: fileIdOf('old/c'), relative_path: 'old/c' }] };
    await backendless(
      folder,
      'old',
      'new',
      after(() => folder.send('POST', `/register_relative_paths/${folder.url}`, { json })),
    );
    expect(await folder.paths()).toEqual(['new/a', 'new/c', 'new/sub/b', 'outside']);
  });

  it('its first record is added', async () => {
    await backendless(
      folder,
      'old/sub',
      'bus',
      after(() => record(folder, 'old/sub/first')),
    );
    expect(await records(folder)).toEqual(['old/bus/first', 'old/empty']);
  });

  it('its first file is added', async () => {
    await backendless(
      folder,
      'old/empty',
      'full',
      after(() => folder.add('old/empty/first')),
    );
    expect(await contents()).toEqual(['old/a', 'old/full/', 'old/full/first', 'old/sub/b', 'outside']);
  });

  it.each([
    ['file', () => folder.add('new/a'), () => remove('new/a')],
    ['record', () => record(folder, 'new'), () => forget(folder, 'new')],
  ])('the one %s in the target is removed', async (_, occupy, vacate) => {
    await occupy();
    expectRenamedTo(await backendless(folder, 'old', 'new', after(vacate)), '/new');
    expect(await contents()).toEqual(['new/a', 'new/empty/', 'new/sub/b', 'outside']);
  });

  it('the folder is unregistered and filled anew', async () => {
    const anew = inTurn(
      () => folder.unregister(),
      () => folder.add('old/a', 'old/z'),
    );
    expectRenamedTo(await backendless(folder, 'old', 'new', after(anew)), '/new');
    expect(await contents()).toEqual(['new/a', 'new/z']);
  });
});

describe('a directory stays whole when, just before its write,', () => {
  it.each([
    ['a file takes the target name', () => folder.add('new'), 6018],
    ['a file is added to the target', () => folder.add('new/deep/z'), 6018],
    ['a file moves into the target', () => move('old/a', 'new/a'), 6018],
    ['the target is recorded', () => record(folder, 'new'), 6018],
    ['a record is added to the target', () => record(folder, 'new/empty'), 6018],
    ["a row takes the target's hash", () => upload('new', { relative_path: null }), 6018],
    ["a row takes a file's new hash", () => upload('new/sub/b', { relative_path: null }), 6018],
    ['a file with an encrypted path is added', () => upload('old/c', { encrypted_path: [1] }), 4000],
    ["a file's path is encrypted", () => folder.replace('old/a', 'x', { encrypted_path: [1] }), 4000],
    ['a second file takes a path in it', () => upload('twin', { relative_path: 'old/a' }), 4000],
    ['it is renamed to something else', () => backendless(folder, 'old', 'else'), 6007],
    ['it is renamed to the same name', () => backendless(folder, 'old', 'new'), 6007],
    [
      'it is emptied',
      inTurn(
        () => remove('old/a'),
        () => remove('old/sub/b'),
        () => forget(folder, 'old/empty'),
      ),
      6007,
    ],
    ['the folder is unregistered', () => folder.unregister(), 6000],
    [
      'the folder is unregistered and registered again',
      inTurn(
        () => folder.unregister(),
        () => folder.register(),
      ),
      6007,
    ],
  ])('%s', (_, other, code) => expectRefused('old', other, code));

  it('a file in the target is replaced', async () => {
    await folder.add('new/z');
    await expectRefused('old', () => folder.replace('new/z', 'newer'), 6018);
  });

  it('its parent is renamed', () => expectRefused('old/sub', () => backendless(folder, 'old', 'else'), 6000));

  it('it holds only a record, and the folder is unregistered', () =>
    expectRefused('old/empty', () => folder.unregister(), 6000));

  it.each([
    ['file', () => folder.add('mine/b')],
    ['record', () => record(folder, 'mine/b')],
  ])("another actor adds a %s to an own token's directory", async (_, other) => {
    const ann = await folder.withToken({ access: 'own', actor: 'ann' });
    await ann.add('mine/a');
    await expectRefused('mine', other, 4000, ann);
  });
});

describe('a directory move', () => {
  it('gives up with 503, and nothing moved, if files never stop coming', async () => {
    let added = 0;
    const endless = after(() => folder.add(`old/${added++}`), 100);
    const answer = await backendless(folder, 'old', 'new', { ...endless, plan: 'paid' });
    expectBackendlessError(answer, 503, 503, 'Nothing moved');
    expect((await contents()).filter((path) => !path.startsWith('old/'))).toEqual(['outside']);
  });

  it('is not repeated after a lost answer, though the source has been made again', async () => {
    const intercept = [
      on(
        isWrite,
        failAfter(TRANSIENT, () => folder.add('old/again')),
      ),
    ];
    expectRenamedTo(await backendless(folder, 'old', 'new', { intercept }), '/new');
    expect(await contents()).toEqual(['new/a', 'new/empty/', 'new/sub/b', 'old/again', 'outside']);
  });

  it('succeeds for one of two directories that want one name at once', async () => {
    await folder.add('other/z');
    const answers = await Promise.all(['old', 'other'].map((path) => backendless(folder, path, 'new')));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    expect(await folder.paths()).toEqual(
      answers[0].status === 200
        ? ['new/a', 'new/sub/b', 'other/z', 'outside']
        : ['new/z', 'old/a', 'old/sub/b', 'outside'],
    );
  });
});

describe('when, just before the write that renames a file,', () => {
  it.each([
    ['it is deleted', () => remove('old/a'), 6007],
    ['a file takes the name', () => folder.add('old/new'), 6018],
    ['a directory takes the name', () => folder.add('old/new/z'), 6018],
    ['a record takes the name', () => record(folder, 'old/new'), 6018],
    ['a second file takes its path', () => upload('twin', { relative_path: 'old/a' }), 4000],
    ['its path is encrypted', () => folder.replace('old/a', 'x', { encrypted_path: [1] }), 4000],
    ['the folder is unregistered', () => folder.unregister(), 6000],
  ])('%s, the file stays', (_, other, code) => expectRefused('old/a', other, code));

  it('it is replaced, the new content gets the name', async () => {
    await backendless(
      folder,
      'old/a',
      'new',
      after(() => folder.replace('old/a', 'newer')),
    );
    expect((await folder.download('old/new')).text).toBe('newer');
  });

  it('its directory moves, a rename by id follows it', async () => {
    await kooDrive(
      folder,
      a.id,
      { name: 'z' },
      after(() => backendless(folder, 'old', 'new')),
    );
    expect(await folder.paths()).toEqual(['new/sub/b', 'new/z', 'outside']);
  });

  it('another file replaces it at its path, a rename by id leaves that one alone', async () => {
    const swap = inTurn(
      () => remove('old/a'),
      () => folder.add('old/a'),
    );
    expectKooDriveError(await kooDrive(folder, a.id, { name: 'z' }, after(swap)), 404, 'No file');
    expect(await folder.paths()).toContain('old/a');
  });
});
