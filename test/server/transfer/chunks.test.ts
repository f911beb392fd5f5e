import { beforeEach, describe, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../support/folder.ts';
import { expectError, streamOf } from '../../support/http.ts';
import { isWrite, mentions, on, precededBy } from '../../support/intercept.ts';
import { filledSession, openSession, sessionRequest, tryToOpen } from '../../support/session.ts';
import {
  advanceClock,
  DAY,
  expectOnlyLiveBlobs,
  objectKeys,
  resetStores,
  rows,
} from '../../support/stores.ts';
import { bytesOf, fileIdOf, signed } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';

const MiB = 1024 * 1024;

let folder: Folder;

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
});

async function expectGone(session) {
  for (const answer of [session.status(), session.put(0), session.finalize(), session.abort()])
    expectError(await answer, 404, 'not_found');
  await sweep();
  expect(await objectKeys()).toEqual([]);
  expect(await rows('select id from sessions union all select blob_key from chunks')).toEqual([]);
}

describe('opening a session', () => {
  const open = async (shape: object, fields = {}) =>
    folder.send('POST', '/upload/session', {
      json: { ...(await sessionRequest(folder, 'a', 'aaaabbbbcc', 4, fields)), ...shape },
    });

  it.each([
    [{ chunk_count: 2 }, 'chunk_count is 2'],
    [{ chunk_count: 4 }, 'chunk_count is 4'],
    [{ chunk_size: 0 }, 'chunk_size'],
    [{ chunk_count: 1, chunk_size: 16 * MiB + 1 }, 'chunk_size'],
    [{ chunk_count: 901, chunk_size: 1, ciphertext_size: 901 }, 'chunk_count'],
    [{ chunk_count: 257, chunk_size: 16 * MiB, ciphertext_size: 4096 * MiB + 1 }, 'ciphertext_size'],
    [{ manifest: null }, 'manifest'],
  ])('refuses %j', async (shape, message) => {
    expectError(await open(shape), 400, 'invalid_manifest', message);
    expect(await rows('select * from sessions')).toEqual([]);
  });

  it('checks the signature before any chunk is sent', async () => {
    expectError(await open({}, await signed('another text')), 400, 'invalid_manifest', 'signature');
  });

  it('lets 100 be open even when more race, and counts neither a finalized nor an expired one', async () => {
    const first = await filledSession(folder);
    const answers = await Promise.all(Array.from({ length: 102 }, () => open({})));
    expect(answers.filter(({ status }) => status === 200)).toHaveLength(99);
    expectError(await open({}), 429, 'too_many_sessions', '100');
    (await tryToOpen(await newFolder(), 'a', 'a', 1)).ok;

    (await first.finalize()).ok;
    expect([(await open({})).status, (await open({})).status]).toEqual([200, 429]);
    advanceClock(DAY);
    (await open({})).ok;
  });
});

describe('chunks', () => {
  it('come in any order, and the status tells a client where to resume', async () => {
    const session = await openSession(folder);
    expect((await session.put(2)).ok).toEqual({ chunk_index: 2 });
    (await session.put(0)).ok;
    expect((await session.status()).ok).toEqual({
      session_id: session.id,
      state: 'receiving',
      total_chunks: 3,
      chunks_received: [0, 2],
      expires_at: expect.any(Number),
      ciphertext_hash: fileIdOf('aaaabbbbcc'),
    });
    (await session.put(1)).ok;
    (await session.finalize()).ok;
    expect((await folder.download('large.bin')).text).toBe('aaaabbbbcc');
  });

  it('keep the last write, and leave no object behind when several race for one place', async () => {
    const session = await filledSession(folder);
    await Promise.all(['wwww', 'xxxx', 'yyyy'].map(async (body) => (await session.put(1, { body })).ok));
    (await session.put(1)).ok;
    await sweep();
    expect(await objectKeys()).toHaveLength(3);
    (await session.finalize()).ok;
  });

  it.each([
    ['a short one', 1, () => 'bbb', 'chunk 1: expected 4 bytes, got 3'],
    ['an empty one', 1, () => undefined, 'chunk 1: expected 4 bytes, got 0'],
    ['a long one', 1, () => 'bbbbb', 'chunk 1: expected 4 bytes, got more'],
    ['one that goes on after its end', 1, () => streamOf(['xxxx', 'x'].map(bytesOf)), 'got more'],
    ['a last one of full size', 2, () => 'cccc', 'chunk 2: expected 2 bytes'],
    ['one past the last', 3, () => 'dd', 'chunks 0 to 2, got 3'],
    ['one that breaks off', 1, () => streamOf([bytesOf('xx'), new Error('reset')]), /./],
    ['a negative index', -1, () => 'aaaa', 'index'],
    ['an index that is no whole number', 0.5, () => 'aaaa', 'index'],
  ])('refuse %s, and keep the chunk that was there', async (_, index, body, message) => {
    const session = await filledSession(folder);
    const answer = await session.put(index, { body: body() });
    expect(answer.status).toBe(400);
    expect(answer.json.Error.message).toMatch(message);
    await sweep();
    await expectOnlyLiveBlobs();
    (await session.finalize()).ok;
  });

  it('are refused alike after a finalize and when one overtakes them', async () => {
    const session = await filledSession(folder);
    const intercept = [on(isWrite, precededBy(session.finalize))];
    expectError(await session.put(0, { body: 'xxxx', intercept }), 409, 'conflict', 'finalized');
    expectError(await session.put(0, { body: 'xxxx' }), 409, 'conflict', 'finalized');
    await sweep();
    await expectOnlyLiveBlobs();
    expect((await folder.download('large.bin')).text).toBe('aaaabbbbcc');
  });

  it('are never reported missing because a finalize freed them during the status request', async () => {
    const session = await filledSession(folder);
    const intercept = [on((call) => mentions(call, '"chunks"'), precededBy(session.finalize))];
    expect((await session.status({ intercept })).ok).toMatchObject({
      state: 'finalized',
      chunks_received: [0, 1, 2],
    });
  });
});

describe('a session ends, and its chunks are freed,', () => {
  it('when it is aborted, even with a chunk on its way', async () => {
    const session = await filledSession(folder);
    const abort = async () => expect((await session.abort()).ok).toEqual({ deleted: true });
    expectError(await session.put(0, { intercept: [on(isWrite, precededBy(abort))] }), 404, 'not_found');
    await expectGone(session);
  });

  it('after 24 hours without a chunk, and no sooner', async () => {
    advanceClock(0);
    const session = await openSession(folder);
    expect(session.expires_at).toBe(Math.floor(Date.now() / 1000) + DAY);
    for (const index of [0, 1]) {
      advanceClock(DAY - 1);
      await sweep();
      (await session.put(index)).ok;
    }
    expect(await objectKeys()).toHaveLength(2);
    advanceClock(DAY);
    await expectGone(session);
  });

  it('when its folder is unregistered, though the hash is registered again', async () => {
    (await folder.register()).ok;
    const session = await filledSession(folder);
    const elsewhere = await openSession(folder.sibling());
    (await folder.unregister()).ok;
    (await folder.register()).ok;
    (await elsewhere.abort()).ok;
    await expectGone(session);
  });
});
