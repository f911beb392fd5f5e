import { env } from 'cloudflare:workers';
import { describe, expect, it } from 'vitest';
import { bindingOfAccount, down, useDatabases } from '../../support/databases.ts';
import { FOLDER, Folder, newFolder } from '../../support/folder.ts';
import { asAdmin, expectError } from '../../support/http.ts';
import { failAfter, mentions, on, precededBy } from '../../support/intercept.ts';
import { meter } from '../../support/meter.ts';
import { advanceClock, DAY, rows, rowsIn } from '../../support/stores.ts';
import { DEVELOPMENT, folderOn, overThreeEmptyDatabases, place, sized } from './support.ts';

overThreeEmptyDatabases();

const isPlacing = (call) => mentions(call, 'insert into "places"');
const withoutToken = (account: string) => new Folder(account, account, FOLDER);
const ROOM_ON_THIRD = sized({ DB: 5000, DB_2: 5000, DB_3: 0 });

async function burst(name: string, count: number, megabytes: Record<string, number>) {
  const tally = { DB: 0, DB_2: 0, DB_3: 0 };
  const accounts = Array.from({ length: count }, (_, index) => `${name}${index}`);
  for (const binding of await Promise.all(accounts.map((account) => place(account, sized(megabytes)))))
    tally[binding]++;
  return tally;
}

describe('a new account', () => {
  it('goes to the database with the most room, and stays when that changes', async () => {
    expect(await place('a', sized({ DB: 300, DB_2: 100, DB_3: 200 }))).toBe('DB_2');
    expect(await place('b', sized({ DB: 100, DB_2: 300, DB_3: 200 }))).toBe('DB');
    expect(await place('a', ROOM_ON_THIRD)).toBe('DB_2');
  });

  it('counts as 10 MB for a day, so that a burst takes turns among those with room', async () => {
    expect(await burst('even', 12, { DB: 3, DB_2: 1, DB_3: 2 })).toEqual({ DB: 4, DB_2: 4, DB_3: 4 });
    expect(await burst('uneven', 9, { DB: 6000, DB_2: 0, DB_3: 25 })).toEqual({ DB: 0, DB_2: 6, DB_3: 3 });
    expect(await place('today', sized({ DB: 6000, DB_2: 0, DB_3: 5 }))).toBe('DB_3');
    advanceClock(DAY + 1);
    expect(await place('tomorrow', sized({ DB: 6000, DB_2: 0, DB_3: 5 }))).toBe('DB_2');
  });

  it('is placed at the same cost however many came before it', async () => {
    const many = 'with recursive n(i) as (select 1 union all select i + 1 from n where i < 20000)';
    await rowsIn(env.DB, `${many} insert into places select i, 1 + i % 3, unixepoch() from n`);
    const { cost, intercept } = meter();
    await place('a', ...intercept);
    expect(cost.rowsRead).toBeLessThan(3500);
  });

  it('is placed by its quota too, which then holds', async () => {
    const quota = { json: { quota_bytes: 5 }, intercept: [ROOM_ON_THIRD] };
    (await asAdmin('PUT', '/admin/accounts/5Limited', quota)).ok;
    expect(await bindingOfAccount('5Limited')).toBe('DB_3');
    expectError(await (await newFolder('5Limited')).upload('a', 'too large'), 402, 'quota_exceeded');
  });

  it('is not placed by a look at its quota, which is read where it lives', async () => {
    const look = async () => (await asAdmin('GET', '/admin/accounts/5Seen')).ok.quota_bytes;
    expect(await look()).toBeNull();
    expect(await rows('select address from places')).toEqual([]);
    const quota = { json: { quota_bytes: 5 }, intercept: [ROOM_ON_THIRD] };
    (await asAdmin('PUT', '/admin/accounts/5Seen', quota)).ok;
    expect(await look()).toBe(5);
  });

  it('has one place after two first uses that would each choose another', async () => {
    const folder = withoutToken('5Raced');
    const rival = () => folder.upload('first', 'x', {}, { ...DEVELOPMENT, intercept: [ROOM_ON_THIRD] });
    const intercept = [sized({ DB: 9, DB_2: 0, DB_3: 5000 }), on(isPlacing, precededBy(rival))];
    (await folder.upload('second', 'x', {}, { ...DEVELOPMENT, intercept })).ok;
    expect(await rowsIn(env.DB_3, 'select leaf from files order by 1')).toEqual([
      { leaf: 'first' },
      { leaf: 'second' },
    ]);
  });

  it('is placed once when the answer is lost', async () => {
    expect(await place('a', ROOM_ON_THIRD, on(isPlacing, failAfter()))).toBe('DB_3');
    expect(await rows('select address from places')).toEqual([{ address: 'a' }]);
  });

  it('passes over a database that is down or full, and waits rather than take a full one for good', async () => {
    const many = 'with recursive n(i) as (select 1 union all select i + 1 from n where i < 100)';
    await rowsIn(env.DB, `${many} insert into places select i, 1, unixepoch() from n`);
    expect(await place('a', down('DB_3'), sized({ DB: 9400, DB_2: 9500 }))).toBe('DB');

    const intercept = [down('DB_3'), sized({ DB: 9500, DB_2: 9500 })];
    const answer = await asAdmin('POST', '/admin/tokens', { json: { ss58_address: 'b' }, intercept });
    expectError(answer, 500, 'database_error', 'DB_3');
    expect(await place('b', ROOM_ON_THIRD)).toBe('DB_3');
  });
});

describe('an account that was made without a place', () => {
  const USES = {
    'a token and no data': (account) => newFolder(account),
    'a quota alone': (account) => asAdmin('PUT', `/admin/accounts/${account}`, { json: { quota_bytes: 99 } }),
    'files and no token': (account) => withoutToken(account).upload('a', 'a', {}, DEVELOPMENT),
    'an empty directory alone': (account) =>
      withoutToken(account).post('/register_folder_entries', { relative_paths: ['d'] }, DEVELOPMENT),
  };

  async function useAsTheFirstRelease(use: (account: string) => Promise<unknown>) {
    useDatabases(1);
    const result = await use('5Old');
    await rows('delete from places');
    useDatabases(3);
    return result;
  }

  it.each(Object.entries(USES))(
    'stays on the first database, and is counted there, with %s',
    async (_, use) => {
      await useAsTheFirstRelease(use);
      const { databases } = (await asAdmin('GET', '/admin/status')).ok;
      expect(databases.map(({ accounts }) => accounts)).toEqual([1, 0, 0]);
      expect(await place('5Old', ROOM_ON_THIRD)).toBe('DB');
    },
  );

  it('is served there by its token', async () => {
    const folder = await useAsTheFirstRelease(newFolder);
    (await folder.upload('a', 'a', {}, { intercept: [ROOM_ON_THIRD] })).ok;
    expect(await rowsIn(env.DB, 'select leaf from files')).toEqual([{ leaf: 'a' }]);
  });

  it('stays there if it appears while a place is being chosen', async () => {
    const oldCode = precededBy(() => useAsTheFirstRelease(USES['files and no token']));
    expect(await place('5Old', ROOM_ON_THIRD, on(isPlacing, oldCode))).toBe('DB');
  });

  it('is found again on its own database, after the first was restored to before it began', async () => {
    const folder = await folderOn(2);
    await folder.add('a');
    await rows('delete from places');
    await rows('delete from tokens');
    expect(await place(folder.account, ROOM_ON_THIRD)).toBe('DB_2');
    expect((await (await folder.withToken({})).download('a')).text).toBe('a');
  });
});
