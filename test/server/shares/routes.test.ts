import { describe, expect, it, vi } from 'vitest';
import { bindingOfAccount } from '../../support/databases.ts';
import { newFolder, OTHER_FOLDER } from '../../support/folder.ts';
import { type Answer, send, streamOf } from '../../support/http.ts';
import { failBefore, on } from '../../support/intercept.ts';
import { meter } from '../../support/meter.ts';
import { filledSession } from '../../support/session.ts';
import {
  base64,
  CHUNK,
  filledShare,
  metadataOf,
  newShare,
  shareOf,
  sharesOf,
  tryToBegin,
  tryToShare,
} from '../../support/share.ts';
import { advanceClock, DAY, expectOnlyOwnedBlobs, resetStores, snapshot } from '../../support/stores.ts';
import { multipart } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';

const GiB = 2 ** 30;

const expectRefusal = (answer: Answer, status: number, message: string) =>
  expect({ status: answer.status, ...answer.json }).toEqual({
    status,
    error: expect.any(String),
    message: expect.stringContaining(message),
  });

it('tells anyone what it offers', async () => {
  expect((await send('GET', '/v1/capabilities')).json).toEqual({ shares: true, share_owner_wrap: true });
});

it('takes a share in one request, and gives a recipient the blob but not the clear name', async () => {
  vi.setSystemTime('2030-01-01T00:00:00Z');
  const owner = await newFolder();
  const share = await newShare(owner, 'sealed', { mime_type: 'text/html' });
  const { filename, ...told } = metadataOf(6, { mime_type: 'text/html', expires_at: '2030-01-02T00:00:00Z' });

  const isOnFirst = (await bindingOfAccount(owner.account)) === 'DB';
  expect(share.token).toMatch(isOnFirst ? /^[\w-]{22}$/ : /^[\w-]{23}$/);
  expect((await share.meta()).json).toEqual(told);
  expect(await sharesOf(owner)).toEqual([
    {
      ...told,
      filename,
      share_token: share.token,
      created_at: '2030-01-01T00:00:00Z',
      created_by: owner.account,
      token_id: expect.any(String),
    },
  ]);
  const blob = await share.blob();
  expect(blob.text).toBe('sealed');
  expect(Object.fromEntries(blob.headers)).toMatchObject({
    'content-type': 'application/octet-stream',
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-store, no-transform',
  });
  expect((await share.blob({ headers: { Range: 'bytes=2-3' } })).text).toBe('al');
  expectRefusal(await share.blob({ headers: { Range: 'bytes=6-' } }), 416, '6 bytes');
  expect((await send('HEAD', `${share.url}/blob`)).headers.get('Content-Length')).toBe('6');
});

it('takes chunks in any order and more than once, and completes without touching R2', async () => {
  const owner = await newFolder();
  const share = shareOf(owner, await tryToBegin(owner, CHUNK + 3, { ttl: 'never' }));
  expect((await share.put(1, 'old')).json).toEqual({ chunk_index: 1 });
  expectRefusal(await share.complete(), 400, 'chunk 0 is missing');
  expectRefusal(await share.put(0, 'short'), 400, `expected ${CHUNK} bytes`);
  expectRefusal(await share.put(2, 'end'), 400, 'chunks 0 to 1');
  await share.put(0, new Uint8Array(CHUNK).fill(46));
  await share.put(1, 'end');

  const { cost, intercept } = meter();
  const completed = await share.complete({ intercept });
  expect(cost).toMatchObject({ roundTrips: 2, r2Calls: 0 });
  expect([completed.status, completed.json]).toEqual([201, { share_token: share.token, expires_at: null }]);
  expect((await share.complete()).json).toEqual(completed.json);
  expectRefusal(await share.put(1, 'new'), 404, 'No such share');
  expect((await share.blob({ headers: { Range: 'bytes=-5' } })).text).toBe('..end');
  await sweep();
  await expectOnlyOwnedBlobs();
});

it('names the last chunk if that is the one missing', async () => {
  const owner = await newFolder();
  const share = shareOf(owner, await tryToBegin(owner, CHUNK + 1));
  await share.put(0, new Uint8Array(CHUNK));
  expectRefusal(await share.complete(), 400, 'chunk 1 is missing');
});

it('lists the newest first, and counts a new lifetime from now', async () => {
  vi.setSystemTime('2030-01-01T00:00:00Z');
  const owner = await newFolder();
  const [week, month] = [
    await newShare(owner, 'a', { ttl: '7d' }),
    await newShare(owner, 'b', { ttl: '30d' }),
  ];
  expect([week.expires_at, month.expires_at]).toEqual(['2030-01-08T00:00:00Z', '2030-01-31T00:00:00Z']);
  advanceClock(DAY);
  expect((await month.extend('24h')).json).toEqual({
    share_token: month.token,
    expires_at: '2030-01-03T00:00:00Z',
  });
  await week.extend('never');
  expectRefusal(await week.extend('1y'), 400, 'ttl');
  expect(await sharesOf(owner)).toMatchObject([
    { share_token: month.token, expires_at: '2030-01-03T00:00:00Z' },
    { share_token: week.token, expires_at: null },
  ]);
});

it("answers alike for an unknown, unfinished, expired, revoked or another account's share", async () => {
  const [owner, stranger] = [await newFolder(), await newFolder()];
  const expired = await newShare(owner);
  advanceClock(DAY);
  const [unfinished, revoked, anothers] = [
    await filledShare(owner),
    await newShare(owner),
    await newShare(stranger),
  ];
  await revoked.revoke();
  const ofFile = (await filledSession(owner)).url.split('/').at(-1);

  const answers: Answer[] = [];
  for (const token of [
    'x',
    'A'.repeat(22),
    ofFile,
    expired.token,
    revoked.token,
    unfinished.token,
    anothers.token,
  ]) {
    const share = shareOf(owner, { status: 201, json: { share_token: token } });
    answers.push(await share.extend('7d'), await share.revoke());
    if (token !== anothers.token) answers.push(await share.meta(), await share.blob());
    if (token !== unfinished.token)
      answers.push(await share.put(0, 'x'), await share.complete(), await share.abandon());
  }
  expect(new Set(answers.map(({ status, text }) => `${status} ${text}`))).toEqual(
    new Set(['404 {"error":"not_found","message":"No such share. It may have expired or been revoked."}']),
  );
  expect(await sharesOf(owner)).toEqual([]);
  expect((await owner.send('POST', `/upload/session/${unfinished.token}/finalize`)).status).toBe(404);
});

it('shows a limited token only its own shares', async () => {
  const owner = await newFolder();
  const ofOwner = await newShare(owner);
  for (const limit of [{ access: 'own' }, { folder_hash: OTHER_FOLDER }]) {
    const limited = await owner.withToken({ ...limit, actor: Object.keys(limit)[0] });
    const { token } = await newShare(limited);
    expect(await sharesOf(limited)).toMatchObject([{ share_token: token }]);
    expect((await limited.send('DELETE', ofOwner.url)).status).toBe(404);
  }
  expect(await sharesOf(owner)).toHaveLength(3);
});

it('keeps the latest owner wrap, and skips unknown tokens', async () => {
  const owner = await newFolder();
  const [a, b] = [await newShare(owner), await newShare(owner)];
  const put = (wraps) => owner.send('PUT', '/v1/shares/owner-wraps', { json: { wraps } });
  const wraps = [a.token, 'unknown', b.token, a.token].map((token, index) => ({
    token,
    wrap: base64(74, index),
  }));
  expect((await put(wraps)).json).toEqual({ applied: 2 });
  expect((await sharesOf(owner)).map((share) => share.owner_wrap)).toEqual([base64(74, 2), base64(74, 3)]);
  expectRefusal(await put([]), 400, 'wraps');
  expectRefusal(await put(Array(65).fill(wraps[0])), 400, 'wraps');
});

describe('refuses, and keeps nothing of', async () => {
  const metadata = JSON.stringify(metadataOf(6));
  const form =
    (...parts) =>
    (owner) =>
      owner.send('POST', '/v1/shares', multipart(parts));
  const fields = (changed) => (owner) => tryToShare(owner, 'sealed', changed);
  function cutShort(owner) {
    const { headers, body } = multipart([
      ['metadata', metadata],
      ['ciphertext', 'sealed'],
    ]);
    return owner.send('POST', '/v1/shares', {
      headers,
      body: streamOf([body.subarray(0, -8), new Error('reset')]),
    });
  }

  it.each([
    ['a blob shorter than declared', fields({ ciphertext_size: 7 }), 400, 'expected 7 bytes, got 6'],
    ['a blob longer than declared', fields({ ciphertext_size: 5 }), 400, 'expected 5 bytes'],
    [
      'a nonce of the wrong length',
      fields({ filename_nonce: base64(12) }),
      400,
      'filename_nonce: expected 24 bytes',
    ],
    ['a name that is no base64', fields({ filename_ct: '!' }), 400, 'filename_ct'],
    ['a line break in the type', fields({ mime_type: 'a\r\nb' }), 400, 'mime_type'],
    ['an unknown lifetime', fields({ ttl: '1h' }), 400, 'ttl'],
    ['fields in the wrong order', form(['ciphertext', 'sealed'], ['metadata', metadata]), 400, 'and then'],
    ['a form without a blob', form(['metadata', metadata]), 400, 'and then'],
    [
      'a second blob',
      form(['metadata', metadata], ['ciphertext', 'sealed'], ['ciphertext', 'x']),
      400,
      'and then',
    ],
    ['a body that breaks off', cutShort, 400, 'cut short'],
    ['more than 8 MiB in one request', fields({ ciphertext_size: CHUNK + 1 }), 413, '/v1/shares/init'],
    ['a wrong number of chunks', (owner) => tryToBegin(owner, CHUNK, { total_chunks: 2 }), 400, 'takes 1'],
    ['more than 5 GiB', (owner) => tryToBegin(owner, 5 * GiB + 49), 413, 'plaintext_size'],
  ])('%s', async (_, attempt, status, message) => {
    await resetStores();
    const owner = await newFolder();
    const before = await snapshot();
    expectRefusal(await attempt(owner), status, message);
    await sweep();
    expect(await snapshot()).toEqual(before);
    await expectOnlyOwnedBlobs();
  });
});

it('logs nothing of a request whose URL has a token, even where its work fails', async () => {
  const owner = await newFolder();
  const share = await newShare(owner);
  const logs = [vi.spyOn(console, 'info'), vi.spyOn(console, 'error')];
  await share.meta({ intercept: [failBefore()] });
  await send('GET', `/v1/%73hares/${share.token}/blob`);
  await send('POST', `/share/${share.token}/nothing`);
  await share.revoke({ intercept: [on((call) => call.service === 'queue', failBefore())] });
  expect(logs.flatMap((log) => log.mock.calls)).toEqual([]);
  await tryToBegin(owner, 1);
  expect(logs[0]).toHaveBeenCalledOnce();
});
