import { env } from 'cloudflare:workers';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { newFolder } from '../../support/folder.ts';
import { asAdmin } from '../../support/http.ts';
import { failAfter, isWrite, mentions, on, precededBy } from '../../support/intercept.ts';
import { meter } from '../../support/meter.ts';
import { base64, filledShare, newShare, sharesOf, tryToBegin, tryToShare } from '../../support/share.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyOwnedBlobs,
  objectKeys,
  resetStores,
  rows,
} from '../../support/stores.ts';
import { sweep } from '../../support/worker.ts';

const HOUR = 60 * 60;

const setQuota = async ({ account }, quota_bytes: number) =>
  (await asAdmin('PUT', `/admin/accounts/${account}`, { json: { quota_bytes } })).ok;

async function completed(owner, ...rest) {
  const share = await filledShare(owner, ...rest);
  await share.complete();
  return share;
}

beforeEach(resetStores);
afterEach(expectCountersExact);

it.each([
  ['one object', newShare],
  ['pieces', completed],
])('deletes a blob of %s once it is revoked or has expired, and not before', async (_, make) => {
  const owner = await newFolder();
  const [revoked, , lasting] = [
    await make(owner),
    await make(owner),
    await make(owner, 'lasts', { ttl: 'never' }),
  ];
  await owner.register();
  await owner.unregister();
  const { cost, intercept } = meter();
  expect((await revoked.revoke({ intercept })).status).toBe(204);
  expect(cost).toMatchObject({ r2Calls: 0, messages: 1 });

  const left = [];
  for (const seconds of [DAY - 60, 60, 1000 * DAY]) {
    advanceClock(seconds);
    await sweep();
    left.push((await objectKeys()).length);
  }
  expect(left).toEqual([2, 1, 1]);
  expect((await lasting.blob()).text).toBe('lasts');
  await expectOnlyOwnedBlobs();
});

it('has the real queue delete a revoked blob', async () => {
  await (await newShare(await newFolder())).revoke({ deliver: true });
  await expect.poll(() => rows('select * from garbage'), { timeout: 10_000 }).toEqual([]);
  expect(await objectKeys()).toEqual([]);
});

it('drops an unfinished share after an idle hour, or when it is given up', async () => {
  const owner = await newFolder();
  const [idle, busy, abandoned] = [
    await filledShare(owner),
    await filledShare(owner),
    await filledShare(owner),
  ];
  expect((await abandoned.abandon()).status).toBe(204);
  advanceClock(HOUR - 60);
  await busy.put(0, 'SEALED');
  advanceClock(60);
  expect((await idle.complete()).status).toBe(404);
  await sweep();
  expect(await objectKeys()).toHaveLength(1);
  advanceClock(HOUR - 60);
  expect((await busy.complete()).status).toBe(404);
});

it('counts a share against the quota from its beginning to its end, together with files', async () => {
  const owner = await newFolder();
  await setQuota(owner, 20);
  (await owner.upload('file', 'x'.repeat(4))).ok;
  const large = await filledShare(owner, 'x'.repeat(10));
  const small = await newShare(owner, 'x'.repeat(6), { ttl: 'never' });
  expect(await setQuota(owner, 20)).toMatchObject({ stored_bytes: 4, shared_bytes: 6, reserved_bytes: 10 });
  expect((await large.complete()).status).toBe(201);
  for (const answer of [
    await tryToShare(owner, 'x'),
    await tryToBegin(owner, 1),
    await owner.upload('more', 'x'),
  ])
    expect(answer.status).toBe(402);

  await small.revoke();
  advanceClock(DAY);
  // No clean-up has run.
  (await owner.upload('more', 'x'.repeat(16))).ok;
  await sweep();
  await expectOnlyOwnedBlobs();
});

it('allows 10,000 live shares, among which a request costs what it does among two', async () => {
  const owner = await newFolder();
  await setQuota(owner, 1e9);
  await newShare(owner);
  async function costs() {
    const { cost, intercept } = meter();
    const share = await newShare(owner, 'sealed', {}, { intercept });
    const json = { wraps: [{ token: share.token, wrap: base64(74) }] };
    await owner.send('PUT', '/v1/shares/owner-wraps', { json, intercept });
    await share.extend('7d', { intercept });
    await share.blob({ intercept });
    await share.revoke({ intercept });
    return cost;
  }
  const amongTwo = await costs();
  await rows(`with recursive n(i) as (select 1 union all select i + 1 from n where i < 9998)
    insert into shares select null, i, account, actor, i, 0, 0, '', '', '', '', null, 0, null, null, null from n, shares`);
  await rows('update accounts set share_count = 9999');
  const amongMany = await costs();
  expect(amongMany.roundTrips).toBe(6);
  expect(amongMany.rowsRead).toBeLessThan(amongTwo.rowsRead + 10);
  expect(new Set((await sharesOf(owner)).map((share) => share.share_token)).size).toBe(9999);

  const late = await filledShare(owner);
  await newShare(owner);
  for (const answer of [await tryToShare(owner), await tryToBegin(owner, 1), await late.complete()])
    expect([answer.status, answer.json.error]).toEqual([429, 'too_many_shares']);
  advanceClock(DAY);
  await newShare(owner);
});

it('applies each write once, though the database commits it and then fails', async () => {
  const owner = await newFolder();
  const unsure = () => ({ intercept: [on(isWrite, failAfter())] });
  const [whole, pieced] = [await newShare(owner, 'whole', {}, unsure()), await filledShare(owner)];
  expect((await pieced.complete(unsure())).status).toBe(201);
  expect((await whole.revoke(unsure())).status).toBe(204);
  expect(await sharesOf(owner)).toMatchObject([{ share_token: pieced.token }]);
});

it('makes one share of two completions at once', async () => {
  const owner = await newFolder();
  const share = await filledShare(owner);
  expect((await share.complete({ intercept: [on(isWrite, precededBy(share.complete))] })).status).toBe(201);
  expect(await sharesOf(owner)).toHaveLength(1);
});

it('answers 404, and reports no damage, for a share that is swept while it is being opened', async () => {
  const share = await completed(await newFolder());
  const revoking = precededBy(() => share.revoke().then(() => sweep()));
  expect(
    (await share.blob({ intercept: [on((call) => mentions(call, 'from "pieces"'), revoking)] })).status,
  ).toBe(404);
});

it('audits the blobs and counters of shares', async () => {
  const owner = await newFolder();
  await Promise.all([newShare(owner), completed(owner), filledShare(owner)]);
  const audit = async (query = '') => (await asAdmin('GET', `/admin/audit${query}`)).ok;
  expect(await audit()).toMatchObject({ missing_blobs: [], orphan_blobs: [] });

  const keys = await objectKeys();
  await env.BLOBS.delete(keys);
  expect((await audit()).missing_blobs).toEqual(
    keys.map((blob_key) => ({ blob_key, ss58_address: owner.account, folder_hash: '', file_id: null })),
  );
  await rows('update accounts set shared_bytes = 13');
  const [{ database }] = await rows('select database from places');
  expect((await audit(`?cursor=accounts@${database}:`)).wrong_counters).toMatchObject([
    { counter: 'shared_bytes', stored: 13, actual: 12 },
  ]);
  await rows('update accounts set shared_bytes = 12');
});
