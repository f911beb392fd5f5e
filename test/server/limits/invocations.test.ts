import { env } from 'cloudflare:workers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { useDatabases } from '../../support/databases.ts';
import { type Folder, newFolder } from '../../support/folder.ts';
import { expectError, type Options } from '../../support/http.ts';
import { failAfter, failBefore, isWrite, on, TRANSIENT } from '../../support/intercept.ts';
import { meter } from '../../support/meter.ts';
import { changesCursor } from '../../support/pages.ts';
import type { Plan } from '../../support/platform-limits.ts';
import { filledSession } from '../../support/session.ts';
import { advanceClock, DAY, resetStores, rows, seededFolder } from '../../support/stores.ts';
import { moveTo } from '../../support/wire.ts';
import { runCron, sweep } from '../../support/worker.ts';

// The guard around every invocation fails these if one runs more than the Free plan's 50 statements.

it('a long poll stops at 25 seconds, also if its folder appears and then changes at the last', async () => {
  const folder = await newFolder();
  const cursor = await changesCursor(folder);
  let waited = 0;
  vi.spyOn(scheduler, 'wait').mockImplementation(async (milliseconds) => {
    waited += milliseconds;
    if (waited === 1000) await folder.register();
    if (waited === 25_000) await folder.upload('a');
  });
  const { changes, next_cursor } = (await folder.get('changes', { cursor, wait: 25 })).ok;
  expect(changes).toHaveLength(1);

  expect((await folder.get('changes', { cursor: next_cursor, wait: 26 })).ok.changes).toEqual([]);
  expect(waited).toBe(2 * 25_000);
});

// The Free plan has ten databases, and the cron asks them all before it cleans one.
it.each([0, 9])(
  'a clean-up with more of every kind of work than it can do does some of each, and asks to go on, beside %i idle databases',
  async (idle) => {
    useDatabases(2);
    await resetStores();
    useDatabases(1);
    onTestFinished(() => useDatabases());
    const others = Object.fromEntries(
      Array.from({ length: idle }, (_, index) => [`DB_${index + 2}`, env.DB_2]),
    );
    const many = 'with recursive n(i) as (select 1 union all select i + 1 from n where i < 2500)';
    const folder = await seededFolder(2500);
    await (await seededFolder(2500)).unregister();
    for (let index = 0; index < 21; index++) await filledSession(folder, `${index}`, 'x');
    await rows(`${many} insert into garbage (blob_key, due_at) select i, 0 from n`);
    await rows(`${many} insert into operations (id) select '0000000000' || i from n`);
    await rows(
      `${many} insert into shares (token, account, actor, blob_key, blob_bytes, plaintext_size, filename, mime_type,
        filename_ct, filename_nonce, created_at, expires_at) select i, '', '', 's' || i, 0, 0, '', '', '', '', 0, 0 from n`,
    );
    advanceClock(91 * DAY);
    const owed = async () =>
      (
        await rows(`select (select count(*) from garbage where blob_key not like 's%') as garbage,
        (select count(*) from operations) as operations,
        (select count(*) from sessions) as sessions, (select count(*) from shares) as shares,
        (select count(*) from files) - 2500 as files,
        (select count(*) from changes where folder_id = (select min(id) from folders)) as changes`)
      )[0];

    const before = await owed();
    const measured = meter();
    await runCron({ ...measured, env: others });
    expect(measured.cost.messages).toBe(1);
    for (const [kind, left] of Object.entries(await owed())) {
      expect(left, kind).toBeGreaterThan(0);
      expect(left, kind).toBeLessThan(before[kind]);
    }
    await sweep();
    expect(await owed()).toEqual({ garbage: 0, operations: 0, sessions: 0, shares: 0, files: 0, changes: 0 });
  },
);

type Prepare = (folder: Folder) => Promise<(options: Options) => ReturnType<Folder['send']>>;

const WRITES: [name: string, planForThree: Plan, prepare: Prepare][] = [
  ['an upload', 'freeRetrying', async (folder) => (options) => folder.replace('d/a', 'next', {}, options)],
  ['a chunk', 'free', async (folder) => (await filledSession(folder)).put.bind(null, 0)],
  ['a finalize', 'freeRetrying', async (folder) => (await filledSession(folder)).finalize],
  ['a delete', 'free', async (folder) => (options) => folder.delete('d/a', options)],
  [
    'a swap',
    'free',
    async (folder) => {
      const [a, b] = await folder.files();
      return (options) => folder.rename([moveTo(a, 'd/b'), moveTo(b, 'd/a')], { atomic: true }, options);
    },
  ],
];

describe.each(WRITES)('%s', (_, planForThree, prepare) => {
  it('succeeds on any of its three attempts within the Free plan, and gives up after them', async () => {
    for (const faults of [1, 2, Infinity]) {
      const folder = await newFolder();
      await folder.add('d/a', 'd/b');
      const send = await prepare(folder);
      let tries = 0;
      const count = on(isWrite, (_, proceed) => ++tries && proceed(), Infinity);
      const plan = faults === 1 ? 'free' : planForThree;
      const answer = await send({ intercept: [count, on(isWrite, failBefore(), faults)], plan });

      expect(tries).toBe(Math.min(faults + 1, 3));
      expect(answer.text.includes('database_error')).toBe(faults === Infinity);
    }
  });
});

it('a write held up until its outcome is pruned is not tried again, and keeps its blob', async () => {
  const folder = await newFolder();
  const heldUp = failAfter(TRANSIENT, async () => {
    advanceClock(2 * 60 * 60);
    await sweep();
  });
  const answer = await folder.upload('a', 'content', {}, { intercept: [on(isWrite, heldUp)] });
  expectError(answer, 500, 'database_error', 'Read the current state');
  await sweep();
  expect((await folder.download('a')).text).toBe('content');
});
