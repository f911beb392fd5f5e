import { describe, expect, it } from 'vitest';
import { type Folder, newFolder, OTHER_FOLDER } from '../../support/folder.ts';
import { asAdmin } from '../../support/http.ts';
import { meter } from '../../support/meter.ts';
import { base64, filledShare, newShare, shareOf, sharesOf, tryToBegin } from '../../support/share.ts';
import { advanceClock, DAY, rows } from '../../support/stores.ts';

const idOf = async (holder: Folder): Promise<string> =>
  (await asAdmin('GET', `/admin/tokens?ss58_address=${holder.account}`)).ok.tokens.at(-1).token_id;

const callsOn = (caller: Folder, share_token: string) =>
  shareOf(caller, { status: 201, json: { share_token } });

const wrap = async (caller: Folder, token: string, fields = {}) =>
  (
    await caller.send('PUT', '/v1/shares/owner-wraps', {
      json: { wraps: [{ token, wrap: base64(74), ...fields }] },
    })
  ).json;

/** A share as it was stored before tokens were recorded. */
async function unrecordedShare(maker: Folder) {
  const share = await newShare(maker);
  await rows('update shares set token_id = null where token = ?', share.token);
  return share;
}

const tokensOf = async (caller: Folder) => (await sharesOf(caller)).map((share) => share.share_token);

describe.each([
  ['one folder', { folder_hash: OTHER_FOLDER }],
  ['its own files', { access: 'own' }],
  ['one folder, with a named actor', { folder_hash: OTHER_FOLDER, actor: 'kim' }],
])('a token for %s', (_, limit) => {
  it('reaches no share of another token, even one with the same rights', async () => {
    const owner = await newFolder();
    const [limited, twin] = [await owner.withToken(limit), await owner.withToken(limit)];
    for (const maker of [owner, twin]) {
      const live = callsOn(limited, (await newShare(maker)).token);
      const unfinished = callsOn(limited, (await filledShare(maker)).token);
      const answers = [
        await live.extend('never'),
        await live.complete(),
        await live.revoke(),
        await unfinished.put(0, 'SEALED'),
        await unfinished.complete(),
        await unfinished.abandon(),
      ];
      expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(404));
      for (const { token } of [live, unfinished]) expect(await wrap(limited, token)).toEqual({ applied: 0 });
    }
    expect(await sharesOf(limited)).toEqual([]);
  });

  it('is told of no unfinished share but its own, even one that records no token', async () => {
    const owner = await newFolder();
    const [limited, twin] = [await owner.withToken(limit), await owner.withToken(limit)];
    const [, old, own] = [await filledShare(twin), await filledShare(twin), await filledShare(limited)];
    await rows('update sessions set token_id = null where id = ?', old.token);
    const uploadsOf = async (caller: Folder) =>
      (await caller.send('GET', `/account_usage/${owner.account}`)).ok.uploads;
    expect(await uploadsOf(limited)).toMatchObject([{ id: own.token }]);
    expect(await uploadsOf(owner)).toHaveLength(3);
  });

  it('manages the shares that it made, as does a token for the whole account', async () => {
    const owner = await newFolder();
    const limited = await owner.withToken(limit);
    const [whole, pieced] = [await newShare(limited), await filledShare(limited)];
    await pieced.complete();
    expect(await tokensOf(limited)).toEqual([pieced.token, whole.token]);
    expect((await pieced.extend('7d')).status).toBe(200);
    expect((await pieced.revoke()).status).toBe(204);
    expect((await callsOn(owner, whole.token).revoke()).status).toBe(204);
  });
});

it('shows a reader all shares if it may read every folder, and otherwise none', async () => {
  const owner = await newFolder();
  await newShare(owner);
  expect(await sharesOf(await owner.withToken({ access: 'read' }))).toHaveLength(1);
  expect(await sharesOf(await owner.withToken({ access: 'read', folder_hash: owner.hash }))).toEqual([]);
});

it('leaves a share that records no token to a limited token only if its named actor may have made it', async () => {
  const owner = await newFolder();
  const limited = (fields = {}) => owner.withToken({ folder_hash: OTHER_FOLDER, ...fields });
  const [unnamed, kim, reader] = [
    await limited(),
    await limited({ actor: 'kim' }),
    await limited({ actor: 'kim', access: 'read' }),
  ];
  const [, ofKim] = [await unrecordedShare(owner), await unrecordedShare(kim)];
  advanceClock(60);
  const later = await limited({ actor: 'kim' });

  expect(await tokensOf(kim)).toEqual([ofKim.token]);
  for (const other of [unnamed, reader, later]) expect(await tokensOf(other)).toEqual([]);
  expect(await tokensOf(owner)).toHaveLength(2);
});

it('tells the owner who made a share, and the recipient nothing of it', async () => {
  const owner = await newFolder();
  const kim = await owner.withToken({ actor: 'kim' });
  const share = await filledShare(kim);
  await callsOn(owner, share.token).complete();
  expect(await sharesOf(owner)).toMatchObject([{ created_by: 'kim', token_id: await idOf(kim) }]);
  expect((await share.meta()).text).not.toMatch(/kim|token_id/);
});

it('counts the links of a revoked token that still work', async () => {
  const owner = await newFolder();
  const kim = await owner.withToken({ actor: 'kim' });
  await newShare(kim, 'expires');
  advanceClock(DAY);
  await Promise.all([newShare(kim), newShare(kim), filledShare(kim), newShare(owner)]);
  await Promise.all([unrecordedShare(kim), unrecordedShare(owner)]);
  expect((await asAdmin('DELETE', `/admin/tokens/${await idOf(kim)}`)).ok).toEqual({
    status: 'revoked',
    live_links: { made: 2, possibly_made: 1 },
  });
});

it('gives a share its owner wrap and source in the write that makes it live', async () => {
  const owner = await newFolder();
  const share = await filledShare(owner);
  expect(await wrap(owner, share.token, { sealed_source: base64(90) })).toEqual({ applied: 1 });
  const { cost, intercept } = meter();
  await share.complete({ intercept });
  expect(cost).toMatchObject({ roundTrips: 2 });
  expect(await sharesOf(owner)).toMatchObject([{ owner_wrap: base64(74), sealed_source: base64(90) }]);
  expect((await share.meta()).json).not.toHaveProperty('sealed_source');

  // Another client knows only wraps.
  await wrap(owner, share.token, { wrap: base64(74, 2) });
  expect(await sharesOf(owner)).toMatchObject([{ owner_wrap: base64(74, 2), sealed_source: base64(90) }]);
  expect(await wrap(owner, share.token, { sealed_source: base64(1537) })).toMatchObject({
    message: expect.stringContaining('sealed_source'),
  });
});

it('opens a share once, however often and however late the same request arrives', async () => {
  const owner = await newFolder();
  await asAdmin('PUT', `/admin/accounts/${owner.account}`, { json: { quota_bytes: 10 } });
  const begin = async () => shareOf(owner, await tryToBegin(owner, 6, { idempotency_key: 'a'.repeat(32) }));
  const share = await begin();
  expect((await begin()).token).toBe(share.token);
  await share.put(0, 'sealed');
  await share.complete();
  expect((await begin()).token).toBe(share.token);
  expect((await asAdmin('GET', `/admin/accounts/${owner.account}`)).ok).toMatchObject({
    shared_bytes: 6,
    reserved_bytes: 0,
  });
});
