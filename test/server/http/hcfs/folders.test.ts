import { describe, expect, it } from 'vitest';
import { FOLDER, newFolder } from '../../../support/folder.ts';
import { expectError, send } from '../../../support/http.ts';
import { failBefore, isWrite, on } from '../../../support/intercept.ts';
import { advanceClock, expectCountersExact, snapshot } from '../../../support/stores.ts';
import { moveTo } from '../../../support/wire.ts';

const listed = async (folder) => (await folder.getOfAccount('list_folders')).ok.folders;

describe('POST /register_folder', () => {
  it('registers a folder, which then lists with its label, device and times', async () => {
    const folder = await newFolder();
    advanceClock(0);
    const now = Math.floor(Date.now() / 1000);
    const answer = await folder.register({ label: 'Fotos été', device_name: 'laptop-home' });

    expect(answer.json).toEqual({ Success: { status: 'registered' } });
    expect((await folder.getOfAccount('list_folders')).ok).toEqual({
      base_address: folder.account,
      folders: [
        {
          label: 'Fotos été',
          folder_hash: FOLDER,
          file_count: 0,
          total_bytes: 0,
          kept_bytes: 0,
          created_at: now,
          updated_at: now,
          device_name: 'laptop-home',
        },
      ],
    });
  });

  it('takes user_id for the address, a hash in capitals, a null device and unknown fields', async () => {
    const folder = await newFolder();
    const json = {
      user_id: folder.account,
      folder_hash: FOLDER.toUpperCase(),
      label: "'; --",
      device_name: null,
      more: 1,
    };
    (await folder.send('POST', '/register_folder', { json })).ok;
    expect(await listed(folder)).toMatchObject([{ folder_hash: FOLDER, label: "'; --", device_name: '' }]);
  });

  it('answers a repeat with 409, or with 200 under REPEAT_REGISTRATION, and changes nothing either way', async () => {
    const folder = await newFolder();
    await folder.register({ label: 'first' });
    const before = await snapshot();

    expectError(await folder.register({ label: 'second' }), 409, 'conflict');
    const accepted = await folder.register({ label: 'second' }, { env: { REPEAT_REGISTRATION: 'accept' } });
    expect(accepted.ok).toEqual({ status: 'registered' });
    expect(await snapshot()).toEqual(before);
  });

  it('lets exactly one of 20 concurrent registrations win', async () => {
    const folder = await newFolder();
    const answers = await Promise.all(Array.from({ length: 20 }, () => folder.register()));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(409)]);
    await expectCountersExact();
  });

  it('adopts the files of a folder that was written to first', async () => {
    const folder = await newFolder();
    await folder.add('a.txt', 'docs/b.txt');
    expect(await listed(folder)).toEqual([]);
    await folder.register();
    expect(await listed(folder)).toMatchObject([{ file_count: 2, total_bytes: 15 }]);
  });

  it.each([
    [{ label: undefined }, 'label: is required'],
    [{ label: 7 }, 'label: expected string'],
    [{ label: '😀'.repeat(256) }, 'label: is longer than 255 characters'],
    [{ label: 'a\ud800' }, 'label: contains a lone surrogate'],
    [{ device_name: 'x'.repeat(256) }, 'device_name: is longer than 255 characters'],
    [{ folder_hash: 'abc' }, 'folder_hash: expected 16 hex digits'],
    [{ ss58_address: 'a/b' }, 'ss58_address: contains "/"'],
    [{ ss58_address: undefined }, 'ss58_address: is required'],
  ])('refuses %j', async (fields, message) => {
    const folder = await newFolder();
    expectError(await folder.register(fields), 400, 'invalid_manifest', message);
    expect(await listed(folder)).toEqual([]);
  });
});

describe('GET /list_folders', () => {
  it('lists in order of registration, not of first use or of hash', async () => {
    const [early, late] = [await newFolder()].flatMap((folder) => [folder, folder.sibling()]);
    await late.add('a.txt');
    advanceClock(0);
    await early.register({ label: 'early' });
    advanceClock(0.002);
    await late.register({ label: 'late' });
    expect((await listed(early)).map(({ label }) => label)).toEqual(['early', 'late']);
  });

  it('moves updated_at and the totals with every upload, rename and delete', async () => {
    const folder = await newFolder();
    advanceClock(0);
    await folder.register();
    const [{ created_at }] = await listed(folder);
    const steps = [
      [() => folder.upload('a', '12345'), 1, 5],
      [() => folder.replace('a', '12'), 1, 2],
      [async () => folder.rename([moveTo(await folder.file('a'), 'b')]), 1, 2],
      [() => folder.delete('b'), 0, 0],
    ];
    for (const [index, [step, file_count, total_bytes]] of steps.entries()) {
      advanceClock(10);
      (await step()).ok;
      expect(await listed(folder)).toMatchObject([
        { file_count, total_bytes, created_at, updated_at: created_at + 10 * (index + 1) },
      ]);
    }
  });

  it.each(['a%2Fb', 'a%20b', 'a%25b', 'a%00', 'a%5Cb', '%FF', 'x'.repeat(257)])(
    'refuses the address %s',
    async (address) => {
      const folder = await newFolder();
      expectError(await folder.send('GET', `/list_folders/${address}`), 400, 'invalid_user_id');
    },
  );

  it('serves an address in any script', async () => {
    const folder = await newFolder('日本語"é');
    await folder.register();
    expect((await folder.getOfAccount('list_folders')).ok).toMatchObject({
      base_address: '日本語"é',
      folders: [{}],
    });
  });
});

describe('DELETE /unregister_folder', () => {
  it('answers with the count, and the files are gone from every route before any clean-up', async () => {
    const folder = await newFolder();
    const other = folder.sibling();
    await folder.register();
    const [file] = await folder.add('a.txt', 'docs/b.txt');
    await other.add('a.txt');

    expect((await folder.unregister()).ok).toEqual({ status: 'unregistered', files_deleted: 2 });

    expect(await listed(folder)).toEqual([]);
    expect(await folder.files()).toEqual([]);
    expect((await folder.get('browse')).ok.total_count).toBe(0);
    expect((await folder.getOfAccount('search_files')).ok.files).toMatchObject([{ folder_hash: other.hash }]);
    expect((await folder.getOfAccount('get_user_summary')).ok).toMatchObject({
      file_count: 1,
      total_bytes: 5,
    });
    expectError(await folder.download('a.txt'), 404, 'not_found');
    expectError(await folder.delete('a.txt'), 404, 'not_found');
    expect((await folder.rename([moveTo(file, 'c.txt')])).ok.failures).toMatchObject([
      { reason: 'not_found' },
    ]);
    expect((await other.download('a.txt')).text).toBe('a.txt');
    await expectCountersExact();
  });

  it('frees the hash at once for a new, empty folder', async () => {
    const folder = await newFolder();
    await folder.register();
    await folder.add('a.txt');
    await folder.unregister();
    (await folder.register({ label: 'again' })).ok;
    expect(await listed(folder)).toMatchObject([{ label: 'again', file_count: 0, total_bytes: 0 }]);
  });

  it('is 404 for a folder that was never registered, and deletes none of its files', async () => {
    const folder = await newFolder();
    await folder.add('a.txt');
    expectError(await folder.unregister(), 404, 'not_found');
    expect(await folder.paths()).toEqual(['a.txt']);
  });

  it('refuses a malformed body', async () => {
    const folder = await newFolder();
    expectError(
      await folder.unregister({ json: { ss58_address: folder.account } }),
      400,
      'invalid_manifest',
      'folder_hash',
    );
  });
});

describe.each([
  ['POST /register_folder', (folder, options) => folder.sibling().register({}, options)],
  ['GET /list_folders', (folder, options) => folder.getOfAccount('list_folders', {}, options)],
  ['DELETE /unregister_folder', (folder, options) => folder.unregister(options)],
])('%s', (name, call) => {
  it("is 401 without a good token and 403 with another account's, and changes nothing", async () => {
    const [folder, stranger] = [await newFolder(), await newFolder()];
    await folder.register();
    const before = await snapshot();
    expectError(await call(folder, { token: null }), 401, 'unauthorized');
    expectError(await call(folder, { token: 'hcfs_0000' }), 401, 'unauthorized');
    expectError(await call(folder, { token: stranger.token }), 403, 'forbidden', 'another account');
    expect(await snapshot()).toEqual(before);
  });

  it('is 500 database_error when D1 fails, with no SQL in the message', async () => {
    const folder = await newFolder();
    await folder.register();
    const before = await snapshot();
    const isOwnWork = name.startsWith('GET')
      ? (made) => made.statements[0].sql.includes('"folders"')
      : isWrite;
    const answer = await call(folder, {
      intercept: [on(isOwnWork, failBefore('D1_ERROR: near "select": SQLITE_IOERR'))],
    });
    expectError(answer, 500, 'database_error', /^The database failed[^"]*$/);
    expect(await snapshot()).toEqual(before);
  });
});

it('checks the token before the body, and the body before the account', async () => {
  const [folder, stranger] = [await newFolder(), await newFolder()];
  expectError(await send('POST', '/register_folder', { body: '{' }), 401, 'unauthorized');
  expectError(await folder.register({ label: 1 }, { token: stranger.token }), 400, 'invalid_manifest');
});
