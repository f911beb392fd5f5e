import { beforeEach, describe, expect, it, vi } from 'vitest';
import { databaseOfAccount } from '../../../support/databases.ts';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { allPages, changesCursor, changesSince } from '../../../support/pages.ts';
import { advanceClock, DAY, resetStores, rows, snapshot } from '../../../support/stores.ts';
import { fileIdOf, hashOf, moveTo } from '../../../support/wire.ts';
import { sweep } from '../../../support/worker.ts';

let folder: Folder;
/** Taken before the folder existed. */
let beginning: string;

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
  beginning = await changesCursor(folder);
});

const since = async (cursor: string, limit?: number) =>
  (await changesSince(folder, cursor, limit)).changes.map(
    ({ kind, file }) => `${kind} ${file?.relative_path}`,
  );
const expectExpired = async (cursor: string) =>
  expectError(await folder.get('changes', { cursor }), 410, 'cursor_expired', 'List the folder again');
const history = (path: string, query = {}) =>
  folder.send('GET', `/file_history/${folder.url}/${fileIdOf(path)}?${new URLSearchParams(query)}`);

it("logs a file's life in order, each change with its actor and the file as it is now", async () => {
  const [created] = await folder.add('a');
  const updated = (await (await folder.withToken({ actor: 'bo' })).replace('a', 'new')).ok;
  (await folder.rename([moveTo({ ...created, ...updated }, 'b')])).ok;
  const file = await folder.file('b');
  const change = (kind, path, { revision_id, updated_at: at }, revision_seq, fields = {}) => {
    const common = { id: file.id, old_path_hash: null, actor: folder.account, file };
    return { ...common, kind, path_hash: hashOf(path), revision_id, revision_seq, at, ...fields };
  };
  const life = [
    change('created', 'a', created, 1),
    change('updated', 'a', updated, 2, { actor: 'bo' }),
    change('renamed', 'b', file, 3, { old_path_hash: hashOf('a') }),
  ];
  expect((await changesSince(folder, beginning)).changes).toEqual(life);
  const pages = await allPages((offset) => history('b', { offset, limit: 2 }));
  expect(pages.flatMap((page) => page.changes)).toEqual(life.toReversed());

  (await folder.delete('b')).ok;
  const [successor] = await folder.add('b');
  expect((await changesSince(folder, beginning)).changes).toEqual([
    ...life.map((earlier) => ({ ...earlier, file: null })),
    change('deleted', 'b', file, 3, { at: expect.any(Number), file: null }),
    change('created', 'b', successor, 1, { id: successor.id, file: successor }),
  ]);
  expect((await history('b')).ok.changes).toMatchObject([{ id: successor.id }]);
  expectError(await history('a'), 404, 'not_found');
});

it('gives the same changes at any page size, and none for what was refused or is elsewhere', async () => {
  await folder.add('a', 'b', 'c');
  const cursor = await changesCursor(folder);
  await folder.sibling().add('elsewhere');
  expect((await folder.upload('a')).status).toBe(409);
  const file_ids = ['no', 'a', 'none', 'b', 'never'].map(fileIdOf);
  (await folder.post('/delete_files', { file_ids })).ok;
  const afterBatch = await changesCursor(folder);
  await folder.add('d');
  for (const limit of [1, 2, 3])
    expect(await since(cursor, limit)).toEqual(['deleted undefined', 'deleted undefined', 'created d']);
  expect(await since(afterBatch)).toEqual(['created d']);
});

it('refuses a missing or malformed cursor', async () => {
  for (const query of [{}, { cursor: '' }, { cursor: '12' }])
    expectError(await folder.get('changes', query), 400, 'invalid_request', 'cursor');
});

describe('a cursor expires', () => {
  it('with the life of its folder, and is no good for another folder', async () => {
    (await folder.register()).ok;
    const cursors = [await changesCursor(folder)];
    await folder.add('a');
    await folder.sibling().add('a');
    await expectExpired(await changesCursor(folder.sibling()));
    cursors.push(await changesCursor(folder));

    (await folder.unregister()).ok;
    for (const cursor of cursors) await expectExpired(cursor);
    await folder.add('b', 'c');
    for (const cursor of cursors) await expectExpired(cursor);
    expect(await since(beginning)).toEqual(['created b', 'created c']);
  });

  it('when a restore takes its change away, also once new writes have passed it', async () => {
    await folder.add('a');
    const db = await databaseOfAccount(folder.account);
    const [backup, saved] = [await snapshot([db]), await changesCursor(folder)];
    await folder.add('lost');
    const ahead = await changesCursor(folder);
    await db.batch(
      Object.entries(backup).flatMap(([table, stored]) => [
        db.prepare(`delete from ${table}`),
        ...stored
          .map(Object.values)
          .map((row) => db.prepare(`insert into ${table} values (${row.map(() => '?')})`).bind(...row)),
      ]),
    );

    await expectExpired(ahead);
    for (const path of ['b', 'c']) {
      await folder.add(path);
      await expectExpired(ahead);
    }
    expect(await since(saved)).toEqual(['created b', 'created c']);
  });

  it('when a change after it is pruned, which takes 90 days', async () => {
    advanceClock(0);
    await folder.add('a');
    const behind = await changesCursor(folder);
    await folder.add('b');
    const upToDate = await changesCursor(folder);
    advanceClock(90 * DAY);
    await folder.add('c');
    await sweep();
    expect(await since(behind)).toEqual(['created b', 'created c']);

    advanceClock(1);
    await sweep();
    expect(await rows('select kind from changes')).toHaveLength(1);
    for (const cursor of [beginning, behind]) await expectExpired(cursor);
    expect(await since(upToDate)).toEqual(['created c']);
    expect((await history('a')).ok).toMatchObject({ changes: [], total_count: 0 });

    advanceClock(90 * DAY);
    await sweep();
    const fresh = await changesCursor(folder);
    await folder.add('d');
    expect(await since(fresh)).toEqual(['created d']);
  });
});

describe('a long poll', () => {
  /** Polls with the pauses skipped, and runs `meanwhile` in the third. */
  async function poll(cursor: string, wait: number, meanwhile = async () => {}) {
    let [pauses, paused] = [0, 0];
    vi.spyOn(scheduler, 'wait').mockImplementation(async (ms) => {
      paused += ms / 1000;
      if (++pauses === 3) await meanwhile();
    });
    return { answer: await folder.get('changes', { cursor, wait }), paused };
  }

  it('answers at once if there is a change', async () => {
    await folder.add('a');
    const { answer, paused } = await poll(beginning, 25);
    expect([answer.ok.changes.length, paused]).toEqual([1, 0]);
  });

  it.each([
    ['a file', () => folder.upload('a'), { changes: [{ kind: 'created' }] }],
    [
      'a directory',
      () => folder.post('/register_folder_entries', { relative_paths: ['d'] }),
      { changes: [], directories_changed: true },
    ],
  ])('ends when %s arrives', async (_, meanwhile, page) => {
    const { answer, paused } = await poll(beginning, 25, meanwhile);
    expect({ ...answer.ok, paused }).toMatchObject({ ...page, paused: 3 });
  });

  it('ends empty after 25 seconds at most, through writes that are no change to it', async () => {
    const others = async () => (await folder.register()).ok && folder.sibling().add('a');
    const { answer, paused } = await poll(beginning, 600, others);
    expect({ ...answer.ok, paused }).toMatchObject({ changes: [], has_more: false, paused: 25 });
    expect((await poll(answer.ok.next_cursor, 2)).paused).toBe(2);
  });

  it('ends with a 410 when the folder is unregistered', async () => {
    (await folder.register()).ok;
    const { answer } = await poll(await changesCursor(folder), 25, () => folder.unregister());
    expectError(answer, 410, 'cursor_expired');
  });
});
