import { describe, expect, it } from 'vitest';
import { newFolder } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { failAfter, failBefore, isWrite, mentions, on, TRANSIENT } from '../../../support/intercept.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyLiveBlobs,
  snapshot,
} from '../../../support/stores.ts';
import { moveTo } from '../../../support/wire.ts';
import { sweep } from '../../../support/worker.ts';

const LASTING = 'D1_ERROR: internal error';
const isFence = (call) => mentions(call, 'insert into "operations"') && !isWrite(call);

describe.each([
  ['fails before it commits', failBefore()],
  ['commits and then throws', failAfter()],
  ['commits and then throws an error that is not worth retrying', failAfter(LASTING)],
])('when D1 %s', (_, fault) => {
  it('every write applies once and reports success', async () => {
    const folder = await newFolder();
    const faulty = () => ({ intercept: [on(isWrite, fault)] });

    expect((await folder.register({}, faulty())).status).toBe(200);
    const { revision_id } = (await folder.upload('a', 'content', {}, faulty())).ok;
    expect(await folder.files()).toMatchObject([{ revision_id }]);
    const { successes } = (await folder.rename([moveTo(await folder.file('a'), 'b')], {}, faulty())).ok;
    expect(await folder.files()).toMatchObject([
      { revision_seq: 2, revision_id: successes[0].new_revision_id },
    ]);
    await sweep();
    expect((await folder.download('b')).text).toBe('content');
    expect((await folder.delete('b', faulty())).status).toBe(200);
    await folder.add('c');
    expect((await folder.unregister(faulty())).ok.files_deleted).toBe(1);
    await expectCountersExact();
  });
});

describe('a write whose answer was lost', () => {
  it('does not delete a file made again in between', async () => {
    const folder = await newFolder();
    await folder.add('a');
    const fault = failAfter(TRANSIENT, () => folder.upload('a', 'the new one'));
    expect((await folder.delete('a', { intercept: [on(isWrite, fault)] })).status).toBe(200);
    expect((await folder.download('a')).text).toBe('the new one');
  });

  it('does not unregister a folder made again in between', async () => {
    const folder = await newFolder();
    await folder.register();
    const fault = failAfter(TRANSIENT, () => folder.register().then(() => folder.add('kept')));
    expect((await folder.unregister({ intercept: [on(isWrite, fault)] })).ok.files_deleted).toBe(0);
    expect(await folder.paths()).toEqual(['kept']);
  });

  it('can no longer commit once it was reported as not applied', async () => {
    const folder = await newFolder();
    const [file] = await folder.add('a');
    let arriveLate: () => Promise<unknown>;
    const holdBack = async (_, proceed) => {
      arriveLate = proceed;
      throw new Error(LASTING);
    };
    const answer = await folder.rename([moveTo(file, 'b')], {}, { intercept: [on(isWrite, holdBack)] });

    expect(answer.ok).toMatchObject({ renamed_count: 0, failures: [{ reason: 'database_error' }] });
    await expect(arriveLate()).rejects.toThrow('UNIQUE constraint failed: operations.id');
    expect(await folder.files()).toEqual([file]);
  });
});

describe('when the outcome cannot be learned', () => {
  const unknowable = () => ({ intercept: [on(isWrite, failAfter()), on(isFence, failBefore(), Infinity)] });

  it('a rename is a 500, and no entry claims to have failed', async () => {
    const folder = await newFolder();
    const [file] = await folder.add('a');
    expectError(
      await folder.rename([moveTo(file, 'b')], {}, unknowable()),
      500,
      'database_error',
      'Read the current state',
    );
    expect(await folder.files()).toMatchObject([{ relative_path: 'b', revision_seq: 2 }]);
  });

  it('an upload that did commit keeps its blob', async () => {
    const folder = await newFolder();
    expectError(await folder.upload('a', 'content', {}, unknowable()), 500, 'database_error');
    advanceClock(31 * DAY);
    await sweep();
    expect((await folder.download('a')).text).toBe('content');
    await expectOnlyLiveBlobs();
  });
});

it.each([
  'D1_ERROR: D1 DB is overloaded. Requests queued for too long.',
  'Too many API requests by single worker invocation.',
])('answers "%s" with 503 and Retry-After, and does not try again', async (message) => {
  const folder = await newFolder();
  const [file] = await folder.add('a');
  const before = await snapshot();
  const overload = on(isWrite, failBefore(message));
  const answer = await folder.rename([moveTo(file, 'b')], {}, { intercept: [overload] });
  expectError(answer, 503, 'overloaded');
  expect(answer.headers.get('Retry-After')).toBe('2');
  expect(await snapshot()).toEqual(before);
});
