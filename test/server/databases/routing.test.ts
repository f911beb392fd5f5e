import { env } from 'cloudflare:workers';
import { describe, expect, it, vi } from 'vitest';
import worker from '../../../src/index.ts';
import { down, useDatabases } from '../../support/databases.ts';
import { asAdmin, expectError, send } from '../../support/http.ts';
import { failBefore, isWrite, on } from '../../support/intercept.ts';
import { seedFolder } from '../../support/seed.ts';
import { filledSession } from '../../support/session.ts';
import { snapshot } from '../../support/stores.ts';
import { ORIGIN } from '../../support/worker.ts';
import { filledFolders, folderOn, overThreeEmptyDatabases, watch } from './support.ts';

overThreeEmptyDatabases();

const status = async (options = {}) => (await asAdmin('GET', '/admin/status', options)).ok;

it('a request asks the first database for its token, and then only its own, as often as it would ask one', async () => {
  async function roundTrips(database: number) {
    const folder = await folderOn(database);
    const session = await filledSession(folder);
    const trips = [];
    for (const request of [
      (options) => folder.upload('a', 'a', {}, options),
      (options) => folder.download('a', options),
      (options) => folder.get('get_state', {}, options),
      (options) => session.put(0, options),
      (options) => session.finalize(options),
      (options) => folder.delete('a', options),
    ]) {
      const watched = watch();
      expect((await request(watched)).status).toBe(200);
      trips.push(watched.asked);
    }
    return trips;
  }
  useDatabases(1);
  const alone = await roundTrips(1);
  useDatabases(3);
  expect(await roundTrips(3)).toEqual(alone.map(([first, ...rest]) => [first, ...rest.map(() => 'DB_3')]));
});

it("another account's session is a 403 and none a 404, whichever databases they are on", async () => {
  const folders = await filledFolders();
  for (const owner of folders) {
    const { id } = await filledSession(owner);
    for (const caller of folders) {
      const answerTo = async (id: string) =>
        (await caller.send('GET', `/upload/session/${id}/status`)).status;
      expect(await answerTo(id)).toBe(caller === owner ? 200 : 403);
      for (const none of ['0'.repeat(32) + id.slice(32), `${id.slice(0, 32)}ff`, 'none'])
        expect(await answerTo(none)).toBe(404);
    }
  }
});

describe('a database that is down', () => {
  it('fails only its own accounts, and is named in the answer and the log', async () => {
    const [first, second, third] = await filledFolders();
    const outage = { intercept: [down('DB_2')] };
    const logged = vi.spyOn(console, 'error');
    for (const answer of [await second.download('file', outage), await second.delete('file', outage)]) {
      expectError(answer, 500, 'database_error', 'DB_2, and accounts on the others are not affected');
    }
    expect(JSON.parse(logged.mock.lastCall[0])).toMatchObject({ database: 'DB_2' });
    for (const folder of [first, third]) (await folder.upload('b', 'b', {}, outage)).ok;
    const once = { intercept: [on(isWrite, failBefore('D1_ERROR: internal error'))] };
    expectError(await third.delete('file', once), 500, 'database_error', /nothing was changed.*DB_3/);
  });

  it('fails all if it is the first, and the error says why', async () => {
    const answer = await (await folderOn(3)).download('file', { intercept: [down('DB')] });
    expectError(answer, 500, 'database_error', 'DB, the first, which also holds the tokens of all accounts');
  });

  it('fails /readyz, and is listed without a size in the status', async () => {
    const [, second, third] = await filledFolders();
    await Promise.all([second.unregister(), third.unregister(), folderOn(3)]);
    const sound = (name, accounts) => ({ name, size_bytes: expect.any(Number), accounts });
    expect(await status()).toMatchObject({
      pending_folder_purges: 2,
      databases: [sound('DB', 1), sound('DB_2', 1), sound('DB_3', 2)],
    });

    const outage = { intercept: [down('DB_2')] };
    expectError(await send('GET', '/readyz', outage), 503, 'not_ready', 'The database DB_2 cannot');
    expect(await status(outage)).toMatchObject({
      pending_folder_purges: 1,
      databases: [
        sound('DB', 1),
        { name: 'DB_2', size_bytes: null, accounts: 1, error: expect.any(String) },
        sound('DB_3', 2),
      ],
    });
  });
});

it('a database that lacks a migration fails /readyz', async () => {
  await env.DB_3.exec('alter table garbage rename column claim to other');
  const answer = await send('GET', '/readyz');
  await env.DB_3.exec('alter table garbage rename column other to claim');
  expectError(answer, 503, 'not_ready', /DB_3 .*migrations/);
});

it('a full database refuses only its own accounts, also in an isolate that has not yet heard from it', async () => {
  const [first, second, third] = await filledFolders();
  await second.sibling().register();
  await seedFolder(env.DB_2, { account: second.account, folderHash: second.sibling().hash, files: 2000 });
  const { database_bytes, databases } = await status();
  expect(database_bytes).toBe(databases[1].size_bytes);
  const full = { env: { DATABASE_LIMIT_MB: database_bytes / 0.97 / 1e6 } };

  expectError(await second.upload('b', 'b', {}, full), 507, 'database_full', 'DB_2');
  expect((await second.download('file', full)).text).toBe('file');
  for (const folder of [first, third]) (await folder.upload('b', 'b', {}, full)).ok;

  const unheard = {
    prepare: (sql) => env.DB_2.prepare(sql),
    batch: (statements) => env.DB_2.batch(statements),
  };
  const request = new Request(`${ORIGIN}/register_folder_entries`, {
    method: 'POST',
    headers: { Authorization: `Bearer ${second.token}` },
    body: JSON.stringify({ ...second.ids, relative_paths: ['d'] }),
  });
  expect((await worker.fetch(request, { ...env, ...full.env, DB_2: unheard })).status).toBe(507);
});

it.each([
  ['one binding', { DB_2: undefined }],
  ['all but the first', { DB_2: undefined, DB_3: undefined }],
])(
  'a deployment that has lost %s says so, and serves those accounts from no other database',
  async (_, lost) => {
    const [first, second] = await filledFolders();
    const options = { env: lost };
    const before = await snapshot();
    const { token } = (
      await asAdmin('POST', '/admin/tokens', { json: { ss58_address: second.account }, ...options })
    ).ok;
    for (const answer of [
      await second.get('get_state', {}, options),
      await second.upload('b', 'b', {}, { token, ...options }),
      await asAdmin('PUT', `/admin/accounts/${second.account}`, { json: { quota_bytes: 1 }, ...options }),
      await asAdmin('GET', '/admin/audit', options),
      await send('GET', '/readyz', options),
    ]) {
      expectError(answer, 503, 'not_ready', 'DB_2 is not bound');
    }
    expect((await status(options)).databases[1]).toMatchObject({
      accounts: 1,
      error: expect.stringContaining('not bound'),
    });
    expect((await first.download('file', options)).text).toBe('file');
    expect(await snapshot()).toEqual(before);
    expect((await second.download('file', { token })).text).toBe('file');
  },
);
