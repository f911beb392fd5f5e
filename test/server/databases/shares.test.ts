import { expect, it } from 'vitest';
import { databaseOfShare, newShareToken } from '../../../src/server/databases/ids.ts';
import { down } from '../../support/databases.ts';
import { asAdmin, send } from '../../support/http.ts';
import { filledShare, newShare } from '../../support/share.ts';
import { advanceClock, DAY, objectKeys } from '../../support/stores.ts';
import { sweep } from '../../support/worker.ts';
import { folderOn, overThreeEmptyDatabases, watch } from './support.ts';

overThreeEmptyDatabases();

it('a token is 16 random bytes, and beyond the first database a byte that names one of 256', () => {
  for (let database = 1; database <= 256; database++) {
    const token = newShareToken(database);
    expect([token.length, databaseOfShare(token)]).toEqual([database === 1 ? 22 : 23, database]);
  }
  expect(databaseOfShare('AQIEAAAAAAAAAAAAAAAAEA')).toBe(1);
  expect(databaseOfShare('AQIEAAAAAAAAAAAAAAAAEAI')).toBe(3);
});

it('no token begins as an option does', () => {
  const firsts = new Set(Array.from({ length: 3000 }, () => newShareToken(1)[0]));
  expect([firsts.size, firsts.has('-')]).toEqual([63, false]);
});

it.each([
  [1, 'DB'],
  [2, 'DB_2'],
  [3, 'DB_3'],
])("a recipient's request asks database %i alone, and the sweep finds its shares", async (number, name) => {
  const owner = await folderOn(number);
  const [whole, pieced] = [await newShare(owner), await filledShare(owner)];
  await pieced.complete();
  for (const share of [whole, pieced]) {
    const watched = watch();
    expect((await share.meta(watched)).status).toBe(200);
    expect(watched.asked).toEqual([name]);
    expect((await share.blob(watched)).text).toBe('sealed');
    expect(new Set(watched.asked)).toEqual(new Set([name]));
  }

  const watched = watch();
  await whole.revoke(watched);
  expect(watched.messages).toEqual([{ databases: [number] }]);
  advanceClock(DAY);
  await sweep();
  expect(await objectKeys()).toEqual([]);
});

it('a share whose database is down or not bound does not pass for revoked', async () => {
  const share = await newShare(await folderOn(3));
  expect((await share.meta({ intercept: [down('DB_3')] })).json.error).toBe('database_error');
  expect((await share.meta({ env: { DB_3: undefined } })).json.error).toBe('not_ready');
  expect((await send('GET', `/v1/shares/${newShareToken(4)}/meta`)).json.error).toBe('not_found');
});

it("revoking a token counts its links in the account's database, and works while that is down", async () => {
  const owner = await folderOn(3);
  await newShare(owner);
  await newShare(await owner.withToken({}));
  const { tokens } = (await asAdmin('GET', `/admin/tokens?ss58_address=${owner.account}`)).ok;
  const [first, second] = tokens.map(({ token_id }) => `/admin/tokens/${token_id}`);
  expect((await asAdmin('DELETE', second)).ok.live_links).toEqual({ made: 1, possibly_made: 0 });
  expect((await asAdmin('DELETE', first, { intercept: [down('DB_3')] })).ok).toEqual({ status: 'revoked' });
  expect((await owner.send('GET', '/v1/shares')).status).toBe(401);
});
