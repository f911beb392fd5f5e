import { expect, it } from 'vitest';
import { newFolder } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { isWrite, on, precededBy } from '../../../support/intercept.ts';
import { advanceClock, rows, snapshot } from '../../../support/stores.ts';
import { fileIdOf, moveTo, seen, signedRestore } from '../../../support/wire.ts';

const reasonsOf = (answer) => answer.ok.failures.map(({ reason }) => reason);

it('refuses a restore whole for a bad signature, a repeated file, a foreign version or a contested path', async () => {
  const folder = await newFolder();
  const twins = [];
  for (const content of ['first', 'second']) {
    await folder.upload('a', content);
    twins.push(seen(await folder.file('a'), true));
    await folder.delete('a');
  }
  const before = await snapshot();
  const signed = await signedRestore(folder.hash, [twins[0]]);
  expectError(
    await folder.post('/restore_files', { entries: [twins[1]], ...signed }),
    400,
    'invalid_manifest',
    'signature',
  );
  expectError(await folder.restore([twins[0], twins[0]]), 400, 'invalid_manifest', 'repeats');
  expect(reasonsOf(await folder.restore(twins))).toEqual(['target_exists']);
  expect(reasonsOf(await folder.restore([{ ...twins[0], version: 4 }]))).toEqual(['not_kept']);
  expect(reasonsOf(await folder.restore([{ ...twins[0], version: 1 }]))).toEqual(['not_kept']);
  expect(reasonsOf(await folder.restore([{ ...twins[0], deleted: false }]))).toEqual(['changed']);
  expect((await folder.restore([])).ok).toEqual({ restored: [], failures: [] });
  expect(await snapshot()).toEqual(before);
});

it("reaches no other folder's files by their ids", async () => {
  const folder = await newFolder();
  const [live, gone] = await folder.add('live', 'gone');
  await folder.replace('live', 'next');
  await folder.delete('gone');
  const entries = [seen(await folder.file('live')), seen(gone, true)];
  for (const other of [folder.sibling(), await newFolder()]) {
    await other.add('x', 'y', 'z', 'w');
    const before = await snapshot();
    expect(reasonsOf(await other.restore(entries))).toEqual(['not_kept', 'not_kept']);
    expect((await other.purge(entries)).ok.purged_contents).toBe(0);
    expectError(await other.send('GET', `/file_versions/${other.url}/${live.id}`), 404, 'not_found');
    expectError(await other.downloadVersion(4), 404, 'not_found');
    expect(await snapshot()).toEqual(before);
  }
});

it('gives a path no lower revision_seq than it had, and a walk of /get_state no file twice', async () => {
  const folder = await newFolder();
  const [old] = await folder.add('a', 'b');
  const { next_cursor: cursor } = (await folder.get('get_state', { limit: 1 })).ok;
  await folder.delete('a');
  await folder.upload('a', 'usurper', { revision_seq: 7 });
  (await folder.restore([seen(old, true), seen(await folder.file('a'))])).ok;
  expect(await folder.file('a')).toMatchObject({ id: old.id, revision_seq: 8 });
  expect((await folder.get('get_state', { cursor })).ok.files).toMatchObject([{ relative_path: 'b' }]);
});

it('dates a batch that another overtook no earlier than that one', async () => {
  const folder = await newFolder();
  advanceClock(0);
  const [file] = await folder.add('a', 'b');
  const at_ms = Date.now() + 500;
  const overtake = precededBy(async () => {
    advanceClock(1);
    await folder.delete('b');
  });
  await folder.rename([moveTo(file, 'c')], {}, { intercept: [on(isWrite, overtake)] });
  expect((await folder.get('changed_since', { at_ms })).ok.changes).toHaveLength(2);
});

it('pages the changes since a moment, the trash and the versions', async () => {
  const folder = await newFolder();
  const [file] = await folder.add('a', 'b', 'c', 'd');
  await folder.replace('a', 'next');
  await folder.post('/delete_files', { file_ids: ['a', 'b', 'c'].map(fileIdOf) });
  for (const [url, versions] of [
    [`/changed_since/${folder.url}?version=4`, [5, 7, 8]],
    [`/trash/${folder.url}?`, [6, 7, 8]],
    [`/file_versions/${folder.url}/${file.id}?`, [1, 5, 6]],
  ]) {
    const found = [];
    for (let cursor = ''; cursor !== null; ) {
      const page = (await folder.send('GET', `${url}&limit=2&cursor=${cursor}`)).ok;
      found.push(...page.changes.map((change) => change.version));
      cursor = page.next_cursor;
    }
    expect(found.sort()).toEqual(versions);
  }
  expectError(await folder.get('changed_since'), 400, 'invalid_request', 'at_ms or version');
  expectError(await folder.get('changed_since', { version: 99 }), 404, 'not_found');
});

it('lists the changes that the first release logged, also between ours, and has a past from the last of them', async () => {
  const folder = await newFolder();
  const mine = 'folder_id = (select id from folders where account = ?)';
  /** Makes the newest change look as that release leaves it. */
  async function byFirstRelease(lastChange: number | null) {
    await rows(
      `update changes set at_ms = null, previous = null, before = null
        where ${mine} and row = (select max(row) from changes)`,
      folder.account,
    );
    await rows(`update files set last_change = ${lastChange} where ${mine}`, folder.account);
  }
  const [file] = await folder.add('a');
  await byFirstRelease(null);
  await folder.replace('a', '2');
  await folder.replace('a', '3');
  await byFirstRelease(2);
  await folder.replace('a', '4');

  const { changes, total_count } = (await folder.send('GET', `/file_history/${folder.url}/${fileIdOf('a')}`))
    .ok;
  expect([total_count, ...changes.map((change) => change.revision_seq)]).toEqual([4, 4, 3, 2, 1]);
  expect((await folder.versions(file)).map((change) => change.before?.revision_seq)).toEqual([
    3,
    undefined,
    1,
    undefined,
  ]);
  expectError(await folder.get('changed_since', { version: 2 }), 410, 'not_kept', 'kept no past');
  expect((await folder.get('changed_since', { version: 3 })).ok.changes).toMatchObject([
    { before: { revision_seq: 3 } },
  ]);
});
