import { env } from 'cloudflare:workers';
import { describe, expect, it, vi } from 'vitest';
import { down } from '../../support/databases.ts';
import { asAdmin, expectError } from '../../support/http.ts';
import { meter } from '../../support/meter.ts';
import { auditAll, CLEAN_AUDIT } from '../../support/pages.ts';
import { seedFolder } from '../../support/seed.ts';
import { filledSession } from '../../support/session.ts';
import {
  advanceClock,
  expectOnlyLiveBlobs,
  NO_PAST,
  objectKeys,
  rows,
  rowsIn,
} from '../../support/stores.ts';
import { fileIdOf } from '../../support/wire.ts';
import { runConsumer, runCron, sweep } from '../../support/worker.ts';
import { filledFolders, folderOn, overThreeEmptyDatabases, watch } from './support.ts';

overThreeEmptyDatabases();

const garbageOfEach = async () =>
  (await rows('select count(*) as count from garbage')).map(({ count }) => count);

async function leaveGarbageOnEach() {
  for (const folder of await filledFolders()) (await folder.delete('file', NO_PAST)).ok;
}

describe('the clean-up', () => {
  it("deletes what one database owes, and nothing of another's folder with the same id", async () => {
    await rows("delete from sqlite_sequence where name = 'folders'");
    const [first, second, third] = await filledFolders();
    expect(await rows('select id from folders')).toEqual([{ id: 1 }, { id: 1 }, { id: 1 }]);
    await filledSession(third);
    await second.unregister();
    await sweep();
    await expectOnlyLiveBlobs();
    expect(await rowsIn(env.DB_2, 'select * from files')).toEqual([]);
    for (const folder of [first, third]) expect((await folder.download('file')).text).toBe('file');
  });

  it("is hurried to the account's database, through the real queue", async () => {
    const folder = await folderOn(3);
    await folder.add('a');
    await folder.delete('a', { ...NO_PAST, deliver: true });
    await vi.waitFor(async () => expect(await garbageOfEach()).toEqual([0, 0, 0]), { timeout: 100_000 });
    expect(await objectKeys()).toEqual([]);
  });

  it('takes one database an invocation, and sends the others on in one message', async () => {
    await leaveGarbageOnEach();
    const watched = watch();
    await runConsumer([{ databases: [2] }, { databases: [3, 2] }, { databases: [1] }], watched);
    expect(new Set(watched.asked)).toEqual(new Set(['DB_2']));
    expect(watched.messages).toEqual([{ databases: [3, 1], waited: true }]);
    expect(await garbageOfEach()).toEqual([1, 0, 1]);
  });

  it('gives each its turn, although a busy one sends a message during every invocation', async () => {
    const many = 'with recursive n(i) as (select 1 union all select i + 1 from n where i < 2500)';
    await rowsIn(env.DB, `${many} insert into garbage (blob_key, due_at) select i, 0 from n`);
    await leaveGarbageOnEach();
    let sentOn = [{ databases: [2] }, { databases: [3] }];
    for (const _ of [1, 2, 3]) {
      const watched = watch();
      await runConsumer([{ databases: [1] }, ...sentOn], watched);
      sentOn = watched.messages;
    }
    expect((await garbageOfEach()).slice(1)).toEqual([0, 0]);
  });

  it.each([{ look: true }, null, { databases: [] }, { databases: ['x'] }])(
    'takes the message %j to mean the first',
    async (body) => {
      await leaveGarbageOnEach();
      await runConsumer([body]);
      expect(await garbageOfEach()).toEqual([0, 1, 1]);
    },
  );

  it('does not let one that is down hold up the others', async () => {
    await leaveGarbageOnEach();
    const { messages, intercept } = watch();
    const outage = { intercept: [...intercept, down('DB_2')] };
    const logged = vi.spyOn(console, 'error');
    await runConsumer([{ databases: [2, 3] }], outage);
    await expect(runConsumer([{ databases: [2] }], outage)).rejects.toThrow('The database failed');
    expect(messages).toEqual([{ databases: [3], waited: true }]);
    expect(JSON.parse(logged.mock.lastCall[0])).toMatchObject({ event: 'cleanup_failed', database: 'DB_2' });

    for (const _ of [1, 3]) await expect(runCron(outage)).rejects.toThrow('The database failed');
    expect(await garbageOfEach()).toEqual([0, 1, 0]);
  });

  it('reaches each by the cron alone, even while all have more to do', async () => {
    const many = 'with recursive n(i) as (select 1 union all select i + 1 from n where i < 2500)';
    await rows(`${many} insert into garbage (blob_key, due_at) select i, 0 from n`);
    for (let run = 0; run < 3; run++) {
      advanceClock(300);
      await runCron();
    }
    expect(await garbageOfEach()).toEqual([1500, 1500, 1500]);
  });

  it('costs a statement a database, and no message, when nothing is due', async () => {
    await filledFolders();
    const measured = meter();
    await runCron(measured);
    expect(measured.cost).toMatchObject({ statements: 3, rowsWritten: 0, r2Calls: 0, messages: 0 });
  });
});

describe('the audit', () => {
  it("takes no database's blob for an orphan, and finds what is wrong in each", async () => {
    const [, second, third] = await filledFolders();
    await filledSession(third);
    expect(await auditAll()).toEqual(CLEAN_AUDIT);

    const [{ blob_key }] = await rowsIn(env.DB_3, 'select blob_key from files');
    await env.BLOBS.delete(blob_key);
    await env.BLOBS.put('stray', 'abc');
    await rowsIn(env.DB_2, 'update folders set total_bytes = 1');
    await rowsIn(env.DB_3, 'update accounts set registered_folders = 5');
    expect(await auditAll()).toMatchObject({
      missing_blobs: [{ blob_key, ...third.ids, file_id: fileIdOf('file') }],
      orphan_blobs: [{ blob_key: 'stray' }],
      wrong_counters: [
        { ...second.ids, counter: 'total_bytes' },
        { ss58_address: third.account, counter: 'registered_folders' },
      ],
    });
  });

  it('reports each finding once when the pages of the databases end at different keys', async () => {
    for (const [database, files] of [
      [2, 1200],
      [3, 2300],
    ]) {
      const folder = await folderOn(database);
      await folder.register();
      await seedFolder(env[`DB_${database}`], { account: folder.account, folderHash: folder.hash, files });
    }
    const keys = (await rows('select blob_key from files')).map((row) => row.blob_key).sort();
    const present = keys.filter((_, index) => index % 100 === 99);
    for (const key of present) await env.BLOBS.put(key, '');
    const found = await auditAll();
    expect(found.missing_blobs.map((blob) => blob.blob_key).sort()).toEqual(
      keys.filter((key) => !present.includes(key)),
    );
    expect(found.orphan_blobs).toEqual([]);
  });

  it('fails while one is down, rather than call its blobs orphans', async () => {
    await filledFolders();
    expectError(
      await asAdmin('GET', '/admin/audit', { intercept: [down('DB_3')] }),
      500,
      'database_error',
      'DB_3',
    );
  });

  it('finds the accounts of two databases that were bound the wrong way round', async () => {
    const [, second, third] = await filledFolders();
    expect((await auditAll({ env: { DB_2: env.DB_3, DB_3: env.DB_2 } })).wrong_counters).toMatchObject([
      { ss58_address: third.account, counter: 'database', stored: 3, actual: 2 },
      { ss58_address: second.account, counter: 'database', stored: 2, actual: 3 },
    ]);
  });

  it.each(['folders@4:0', 'folders@0:0', 'accounts@x:', 'blobs@2:'])(
    'refuses the cursor %s',
    async (cursor) => {
      expectError(await asAdmin('GET', `/admin/audit?cursor=${cursor}`), 400, 'invalid_request', 'cursor');
    },
  );
});
