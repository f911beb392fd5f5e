import { beforeEach, describe, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { asAdmin, expectError } from '../../../support/http.ts';
import { isWrite, on, precededBy } from '../../../support/intercept.ts';
import { filledSession, openSession, tryToOpen } from '../../../support/session.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyLiveBlobs,
  resetStores,
} from '../../../support/stores.ts';
import { sweep } from '../../../support/worker.ts';

let folder: Folder;

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
});

const bytes = (count: number) => 'x'.repeat(count);
const setQuota = async (quota_bytes: number | null) =>
  (await asAdmin('PUT', `/admin/accounts/${folder.account}`, { json: { quota_bytes } })).ok;
const canUpload = async (size_bytes: number, caller = folder) =>
  (await caller.post('/can_upload', { size_bytes })).json;

async function expectRoom(room: number) {
  expect([await canUpload(room), await canUpload(room + 1)]).toEqual([
    { result: true, error: null },
    { result: false, error: 'quota_exceeded' },
  ]);
}

describe('a quota', () => {
  beforeEach(() => setQuota(100));

  it('can be looked at, with the usage, also of an account that was never used', async () => {
    const look = async (account: string) => (await asAdmin('GET', `/admin/accounts/${account}`)).ok;
    (await folder.upload('a', bytes(60), { size_bytes: 20 })).ok;
    const usage = { quota_bytes: 100, stored_bytes: 60, reserved_bytes: 0, total_bytes: 20, file_count: 1 };
    expect(await look(folder.account)).toEqual({ ss58_address: folder.account, shared_bytes: 0, ...usage });
    expect(await look('5Unused')).toMatchObject({ quota_bytes: null, stored_bytes: 0, file_count: 0 });
  });

  it('counts stored bytes, not declared ones, in every folder, up to the last byte', async () => {
    (await folder.upload('a', bytes(60), { size_bytes: 0 })).ok;
    (await folder.sibling().uploadPlain('b', bytes(30))).ok;
    await expectRoom(10);
    expectError(await folder.upload('c', bytes(11), { size_bytes: 1 }), 402, 'quota_exceeded', '11 bytes');
    expectError(await folder.uploadPlain('c', bytes(11)), 402, 'quota_exceeded');
    expectError(await tryToOpen(folder, 'c', bytes(11), 8), 402, 'quota_exceeded');
    (await folder.upload('c', bytes(10), { size_bytes: 5000 })).ok;
    (await (await newFolder()).upload('a', bytes(101))).ok;
  });

  it('holds when uploads and sessions race, and the losers leave nothing', async () => {
    const answers = await Promise.all(
      [1, 2, 3, 4].flatMap((index) => [
        folder.upload(`sealed ${index}`, bytes(30)),
        folder.sibling().uploadPlain(`plain ${index}`, bytes(30)),
        tryToOpen(folder, `large ${index}`, bytes(30), 8),
      ]),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 200, ...Array(9).fill(402)]);
    await expectRoom(10);
    await sweep();
    await expectOnlyLiveBlobs();
    await expectCountersExact();
  });

  it('is judged at the commit', async () => {
    const rival = precededBy(async () => (await folder.upload('rival', bytes(60))).ok);
    const answer = await folder.upload('a', bytes(60), {}, { intercept: [on(isWrite, rival)] });
    expectError(answer, 402, 'quota_exceeded');
  });

  it('charges a replacement its growth, and lets an account that is over shrink', async () => {
    (await folder.upload('a', bytes(90))).ok;
    (await folder.replace('a', bytes(100))).ok;
    expectError(await folder.replace('a', bytes(101)), 402, 'quota_exceeded');
    await setQuota(10);
    (await folder.replace('a', bytes(50))).ok;
    expectError(await folder.upload('b', bytes(1)), 402, 'quota_exceeded');
    await setQuota(null);
    (await folder.upload('b', bytes(200))).ok;
  });

  it('lets a full account replace a file through a session, but credits the old size only once', async () => {
    const { revision_id } = (await folder.upload('a', bytes(100))).ok;
    const next = { base_revision_id: revision_id, revision_seq: 2 };
    expectError(await tryToOpen(folder, 'a', bytes(101), 50, next), 402, 'quota_exceeded');
    expectError(await tryToOpen(folder, 'a', bytes(90), 50), 402, 'quota_exceeded');
    const session = await filledSession(folder, 'a', bytes(90), 50, next);
    expectError(await tryToOpen(folder, 'a', bytes(90), 50, next), 402, 'quota_exceeded');
    (await session.finalize()).ok;
    expect(await setQuota(100)).toMatchObject({ stored_bytes: 90, reserved_bytes: 0 });
  });

  it('keeps the room of an open session for it, and counts it once when it is finalized', async () => {
    const session = await filledSession(folder, 'a', bytes(70), 35);
    (await folder.upload('b', bytes(30))).ok;
    await expectRoom(0);
    expect(await setQuota(100)).toMatchObject({ stored_bytes: 30, reserved_bytes: 70, file_count: 1 });
    (await session.finalize()).ok;
    expect(await setQuota(100)).toMatchObject({ stored_bytes: 100, reserved_bytes: 0, file_count: 2 });
  });

  it('that was lowered refuses a finalize, which succeeds once it is raised', async () => {
    const session = await filledSession(folder, 'a', bytes(70), 35);
    await setQuota(69);
    expectError(await session.finalize(), 402, 'quota_exceeded');
    await setQuota(70);
    (await session.finalize()).ok;
  });

  it.each([
    ['an abort', (session) => session.abort(), 70],
    ['expiry', () => advanceClock(DAY), 70],
    ['a delete', () => folder.delete('a'), 60],
    ['unregistering', () => folder.unregister(), 100],
  ])('gets room back from %s at once', async (_, free, room) => {
    (await folder.register()).ok;
    (await folder.upload('a', bytes(30))).ok;
    const session = await openSession(folder, 'b', bytes(40), 8);
    await expectRoom(30);
    await free(session);
    await expectRoom(room);
  });
});

it('/can_upload says yes without a quota or a folder, and no to a token that cannot write', async () => {
  expect(await canUpload(2 ** 32, folder.sibling(''))).toEqual({ result: true, error: null });
  const reader = await folder.withToken({ access: 'read' });
  expect(await canUpload(1, reader)).toEqual({ result: false, error: 'forbidden' });
  expectError(await folder.post('/can_upload', { size_bytes: -1 }), 400, 'invalid_manifest', 'size_bytes');
});
