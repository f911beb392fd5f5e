import { env } from 'cloudflare:workers';
import { beforeEach, describe, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../support/folder.ts';
import { expectError } from '../../support/http.ts';
import { failAfter, failBefore, isWrite, on, precededBy } from '../../support/intercept.ts';
import { changesCursor, changesSince } from '../../support/pages.ts';
import { filledSession, openSession } from '../../support/session.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyLiveBlobs,
  NO_PAST,
  resetStores,
  rows,
} from '../../support/stores.ts';
import { fileIdOf, hashOf, signedContent } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';

const MiB = 1024 * 1024;

let folder: Folder;

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
});

const isChunkRead = (call) => call.service === 'r2' && call.method === 'get';

/** The folder holds this content, or no file, and the stores hold nothing unaccounted for. */
async function expectStored(content: string | null) {
  await sweep();
  await expectOnlyLiveBlobs();
  await expectCountersExact();
  const answer = await folder.download('large.bin');
  expect(answer.status === 404 ? null : answer.text).toBe(content);
}

it('joins 1 MiB chunks that were sent in parallel, last first', async () => {
  const content = new Uint8Array(6 * MiB + 17).map((_, index) => index % 251);
  const session = await openSession(folder, 'large.bin', content, MiB, { size_bytes: 6 * MiB });
  await Promise.all([6, 5, 4, 3, 2, 1, 0].map(async (index) => (await session.put(index)).ok));
  const receipt = (await session.finalize()).ok;

  expect(receipt.bytes_accepted).toBe(content.length);
  expect(hashOf((await folder.download('large.bin')).bytes)).toEqual(hashOf(content));
  expect(await folder.files()).toMatchObject([{ revision_id: receipt.revision_id, size_bytes: 6 * MiB }]);
});

it('takes a ciphertext_hash in upper case, and lists it in lower', async () => {
  const hash = fileIdOf('aaaabbbbcc');
  const session = await filledSession(folder, 'a', 'aaaabbbbcc', 4, await signedContent(hash.toUpperCase()));
  (await session.finalize()).ok;
  expect(await folder.files()).toMatchObject([{ arion_hash: hash }]);
});

describe('a repeated finalize', () => {
  it('gives the first answer, and does not bring back a file deleted since', async () => {
    const session = await filledSession(folder);
    const first = (await session.finalize()).ok;
    advanceClock(DAY - 60);
    (await folder.delete('large.bin', NO_PAST)).ok;
    await sweep();
    expect((await session.finalize()).ok).toEqual(first);
    await expectStored(null);
  });

  it('commits once when several run at the same time', async () => {
    const cursor = await changesCursor(folder);
    const session = await filledSession(folder);
    const [first, ...others] = await Promise.all([1, 2, 3, 4].map(() => session.finalize()));
    for (const other of others) expect(other.ok).toEqual(first.ok);
    expect((await changesSince(folder, cursor)).changes).toHaveLength(1);
    await expectStored('aaaabbbbcc');
  });

  it.each([
    ['reads the chunks', isChunkRead],
    ['commits', isWrite],
  ])("gives the winner's answer when it is overtaken before it %s", async (_, step) => {
    const session = await filledSession(folder);
    let winner: unknown;
    const overtake = async () => {
      winner = (await session.finalize()).ok;
      await sweep();
    };
    expect((await session.finalize({ intercept: [on(step, precededBy(overtake))] })).ok).toEqual(winner);
    await expectStored('aaaabbbbcc');
  });

  it('is not needed when D1 commits and then throws', async () => {
    const session = await filledSession(folder);
    const { ok } = await session.finalize({ intercept: [on(isWrite, failAfter())] });
    expect((await session.finalize()).ok).toEqual(ok);
    await expectStored('aaaabbbbcc');
  });
});

describe('the session stays open', () => {
  it('when a chunk is missing, which the refusal names', async () => {
    const session = await openSession(folder);
    for (const index of [0, 1, 2]) {
      expectError(await session.finalize(), 400, 'invalid_manifest', `chunk ${index} is missing`);
      (await session.put(index)).ok;
    }
    (await session.finalize()).ok;
  });

  it('when the hash is wrong', async () => {
    const session = await filledSession(folder);
    (await session.put(1, { body: 'xxxx' })).ok;
    expectError(await session.finalize(), 400, 'invalid_manifest', fileIdOf('aaaaxxxxcc'));
    await expectStored(null);
    (await session.put(1)).ok;
    (await session.finalize()).ok;
    await expectStored('aaaabbbbcc');
  });

  it('when R2 has lost a chunk', async () => {
    const session = await filledSession(folder);
    await env.BLOBS.delete((await rows('select blob_key from chunks where position = 2'))[0].blob_key);
    expectError(await session.finalize(), 400, 'invalid_manifest', 'chunk 2');
    (await session.put(2)).ok;
    (await session.finalize()).ok;
  });

  it.each(['get', 'put'])('when an R2 %s fails', async (method) => {
    const session = await filledSession(folder);
    const intercept = [on((call) => call.method === method, failBefore('R2 is down'))];
    expectError(await session.finalize({ intercept }), 503, 'storage_unavailable');
    (await session.finalize()).ok;
    advanceClock(DAY);
    await expectStored('aaaabbbbcc');
  });

  it('when another upload took the revision, which is a Conflict', async () => {
    const session = await filledSession(folder);
    const { revision_id } = (await folder.upload('large.bin', 'first')).ok;
    const { status, json } = await session.finalize();
    expect({ status, ...json.Conflict }).toMatchObject({ status: 409, current_revision_id: revision_id });
    expect((await session.status()).ok.chunks_received).toEqual([0, 1, 2]);
    await expectStored('first');
  });
});

describe('while a finalize runs', () => {
  it.each([
    ['it reads the chunks', isChunkRead],
    ['it commits', isWrite],
  ])('a chunk replaced before %s cannot put unchecked bytes in the file', async (_, step) => {
    const session = await filledSession(folder);
    const spoil = async () => (await session.put(1, { body: 'xxxx' })).ok;
    (await session.finalize({ intercept: [on(step, precededBy(spoil))] })).ok;
    await expectStored('aaaabbbbcc');
  });

  it('a chunk replaced and swept makes it fail, and the next one succeed', async () => {
    const session = await filledSession(folder);
    const resend = async () => (await session.put(1)).ok && sweep();
    const answer = await session.finalize({ intercept: [on(isChunkRead, precededBy(resend))] });
    expectError(answer, 400, 'invalid_manifest', 'chunk 1 was replaced');
    (await session.finalize()).ok;
    await expectStored('aaaabbbbcc');
  });

  it.each([
    ['an abort', (session) => session.abort()],
    ['a new life of the folder', async () => (await folder.unregister()).ok && folder.register()],
    [
      'a new life of the folder just as the session expires',
      async () => {
        advanceClock(DAY + 1);
        (await folder.unregister()).ok;
        await folder.register();
      },
    ],
  ])('%s keeps it from committing', async (_, end) => {
    (await folder.register()).ok;
    const session = await filledSession(folder);
    const meanwhile = precededBy(() => end(session));
    expectError(await session.finalize({ intercept: [on(isWrite, meanwhile)] }), 404, 'not_found');
    await expectStored(null);
  });
});

it('replaces a file, and an abort after that leaves it alone', async () => {
  const [old] = await folder.add('large.bin');
  const next = { base_revision_id: old.revision_id, revision_seq: 5 };
  const session = await filledSession(folder, 'large.bin', 'aaaabbbb', 4, next);
  (await session.finalize(NO_PAST)).ok;
  (await session.abort()).ok;
  expect(await folder.files()).toMatchObject([{ id: old.id, revision_seq: 5 }]);
  await expectStored('aaaabbbb');
});
