import { beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import {
  backendless,
  deadTokens,
  expectBackendlessError,
  expectRenamedTo,
  pathOfBytes,
  statusAndBody,
} from '../../../support/dialects.ts';
import { Folder, newFolder, OTHER_FOLDER } from '../../../support/folder.ts';
import { fileIdOf, hashOf } from '../../../support/wire.ts';

const README = 'documentation/readme.txt';
const NO_PERMISSION = 'User has no permissions to specified resource';

async function documented() {
  const created = await newFolder();
  await created.add(README, 'documentation/other.txt');
  return created;
}

/** Refusals change nothing, so their tests share it. */
let folder: Folder;

beforeAll(async () => {
  folder = await documented();
});

const withKey = (key: string) => new Folder(folder.account, key, folder.hash);
const asUser = (user: Folder) => ({ headers: { 'user-token': user.token } });

describe('a rename', () => {
  let folder: Folder;

  beforeEach(async () => {
    folder = await documented();
  });

  it('answers the new absolute path as a JSON string', async () => {
    const answer = await backendless(folder, '/documentation/readme.txt', 'readme-first.txt');
    expect([answer.status, answer.text]).toEqual([200, '"/documentation/readme-first.txt"']);
    expect(answer.headers.get('Content-Type')).toContain('application/json');
  });

  it.each(['documentation', '/documentation', 'documentation/', '/documentation/'])(
    'finds the directory %s',
    async (path) => {
      expectRenamedTo(await backendless(folder, path, 'docs'), '/docs');
      expect(await folder.paths()).toEqual(['docs/other.txt', 'docs/readme.txt']);
    },
  );

  it('reads the application id in either case', async () => {
    expectRenamedTo(
      await backendless(folder.sibling(folder.hash.toUpperCase()), README, 'a'),
      '/documentation/a',
    );
  });

  it("has the user-token's rights and actor in place of the key's", async () => {
    const [key, ann] = [await folder.withToken({ access: 'none' }), await folder.withToken({ actor: 'ann' })];
    expectRenamedTo(await backendless(key, README, 'a', asUser(ann)), '/documentation/a');
    const { changes } = (
      await folder.send('GET', `/file_history/${folder.url}/${fileIdOf('documentation/a')}`)
    ).ok;
    expect(changes[0]).toMatchObject({ kind: 'renamed', actor: 'ann' });
  });

  it('logs no line, as Cloudflare would store the URL and its key beside it', async () => {
    const logged = vi.spyOn(console, 'info');
    await backendless(folder, README, 'secret-name');
    await backendless(folder, README, 'secret-name');
    await backendless(folder, README, 'secret-name', { method: 'POST' });
    await folder.send('GET', `/${folder.hash}/${folder.token}/info`);
    expect(logged).not.toHaveBeenCalled();

    await folder.send('GET', '/health');
    expect(logged).toHaveBeenCalledTimes(1);
  });
});

describe('4000', () => {
  it('refuses a key or a user-token that is made up, revoked or expired', async () => {
    for (const token of ['ZZZZ-ZZZZ-ZZZZ', folder.account, ...(await deadTokens(folder))]) {
      const bad = withKey(token);
      for (const answer of [
        await backendless(bad, README, 'a'),
        await backendless(bad, README, 'a', asUser(folder)),
        await backendless(folder, README, 'a', asUser(bad)),
      ]) {
        expectBackendlessError(answer, 403, 4000, NO_PERMISSION);
      }
    }
  });

  it.each([
    { access: 'none' },
    { access: 'read' },
    { access: 'own', actor: 'ann' },
    { folder_hash: OTHER_FOLDER },
  ])('refuses a key or a user-token with %j', async (fields) => {
    const limited = await folder.withToken(fields);
    expectBackendlessError(await backendless(limited, README, 'a'), 403, 4000, NO_PERMISSION);
    expectBackendlessError(await backendless(folder, README, 'a', asUser(limited)), 403, 4000, NO_PERMISSION);
    expect(await folder.paths()).toContain(README);
  });

  it('refuses a user-token of another account, though that has the same path', async () => {
    const stranger = await newFolder();
    await stranger.add(README);
    expectBackendlessError(
      await backendless(folder, README, 'a', asUser(stranger)),
      403,
      4000,
      'another account',
    );
    expect(await stranger.paths()).toEqual([README]);
  });

  it('refuses a file with an encrypted path, and says where it can be renamed', async () => {
    (await folder.upload('sealed', 'x', { encrypted_path: [1, 2, 3] })).ok;
    expectBackendlessError(await backendless(folder, 'sealed', 'a'), 403, 4000, 'only through /rename_files');
  });

  it('refuses a path that two files share', async () => {
    await folder.add('shared');
    (await folder.upload('shared', 'twin', { path_hash: hashOf('twin') })).ok;
    expectBackendlessError(await backendless(folder, 'shared', 'a'), 403, 4000, 'share one path');
  });
});

it.each([
  [{ newName: 'a' }, 400, 8010, 'Missing field oldPathName'],
  [{ oldPathName: README }, 400, 8010, 'Missing field newName'],
  [[], 400, 8010, 'Missing field oldPathName'],
  [null, 400, 8010, 'Missing field oldPathName'],
  [{ oldPathName: README, newName: 7 }, 400, 8010, 'newName: expected string, received number'],
  [{ oldPathName: null, newName: 'a' }, 400, 6028, 'Parameter oldPathName cannot be null'],
  [{ oldPathName: README, newName: null }, 400, 6028, 'Parameter newName cannot be null'],
  [{ oldPathName: '/nowhere/readme.txt', newName: 'a' }, 404, 6000, 'File or directory cannot be found.'],
  [{ oldPathName: `${README}/below`, newName: 'a' }, 404, 6000, 'File or directory cannot be found.'],
  [
    { oldPathName: '/documentation/README.txt', newName: 'a' },
    404,
    6007,
    'The specified resource was not found',
  ],
  [{ oldPathName: '/doc', newName: 'a' }, 404, 6007, 'The specified resource was not found'],
  [
    { oldPathName: README, newName: 'other.txt' },
    409,
    6018,
    'Unable to modify file/folder: file/folder already exists: other.txt',
  ],
])('answers %j with %i and the code %i', async (json, status, code, message) => {
  expect(statusAndBody(await backendless(folder, '', '', { json }))).toEqual([status, { code, message }]);
});

it('answers 6000 for an application that is unknown, or belongs to another account', async () => {
  for (const unknown of [folder.sibling(), folder.sibling('XXXXX-XXXX-XXXX'), await newFolder()]) {
    expectBackendlessError(await backendless(unknown, 'documentation', 'a'), 404, 6000, 'cannot be found');
  }
});

describe('6006', () => {
  const expectProhibited = (answer, text: string) =>
    expectBackendlessError(answer, 400, 6006, `Path contains prohibited symbols: ${text}`);

  it('refuses a new name that is not one segment', async () => {
    for (const name of ['', '.', '..', 'a/b', '/a', 'a\\b', 'a\0b', 'a\nb', '\ud800', 'x'.repeat(256)]) {
      expectProhibited(await backendless(folder, README, name), name);
    }
  });

  it('refuses the root, and an old path that is no path', async () => {
    for (const path of ['', '/', '//documentation', 'documentation//', 'a/../b', './a', 'a\\b', 'a\0']) {
      expectProhibited(await backendless(folder, path, 'a'), path);
    }
  });

  it('takes a resulting path of 4,096 bytes, and refuses one more', async () => {
    const directory = pathOfBytes('deep/', 4090);
    await folder.add(`${directory}/a`);
    expectProhibited(
      await backendless(folder, `${directory}/a`, 'ééé'),
      'ééé (The new path is longer than 4096',
    );
    expectRenamedTo(await backendless(folder, `${directory}/a`, 'éée'), `/${directory}/éée`);
  });
});

it('checks in the order 4000, 8010, 6028, 6006, 6000, 6007, 6018', async () => {
  const reader = await folder.withToken({ access: 'read' });
  // Each request has the fault that is answered, and the next one as well.
  const answers = [
    await backendless(reader, null, undefined),
    await backendless(folder, null, undefined),
    await backendless(folder, 'a\\b', null),
    await backendless(folder.sibling(), pathOfBytes('nowhere/', 4090).concat('/a'), 'too long'),
    await backendless(folder, 'nowhere/missing', 'other.txt'),
    await backendless(folder, 'documentation/missing', 'other.txt'),
    await backendless(folder, README, 'other.txt'),
  ];
  expect(answers.map(({ json }) => json.code)).toEqual([4000, 8010, 6028, 6006, 6000, 6007, 6018]);
});
