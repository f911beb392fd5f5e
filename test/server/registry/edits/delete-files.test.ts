import { beforeEach, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { failAfter, isWrite, on, precededBy, TRANSIENT } from '../../../support/intercept.ts';
import {
  expectCountersExact,
  expectOnlyLiveBlobs,
  NO_PAST,
  resetStores,
  seededFolder,
  snapshot,
} from '../../../support/stores.ts';
import { fileIdOf, hex } from '../../../support/wire.ts';
import { sweep } from '../../../support/worker.ts';

let folder: Folder;

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
});

const remove = (paths: string[], fields = {}, options = {}) =>
  folder.post('/delete_files', { file_ids: paths.map(fileIdOf), ...fields }, options);
const entry = (path: string, fields: object) => ({ file_id: fileIdOf(path), ...fields });
const revisionsOf = (files) => files.map((file) => hex(file.revision_id));

it('deletes each named file once, in this folder alone, and frees its blob', async () => {
  await folder.add('d/a', 'd/b', 'kept');
  await folder.sibling().add('d/a');
  const file_ids = ['d/b', 'never', 'd/a', 'd/b'].map((path) => fileIdOf(path).toUpperCase());
  expect((await remove([], { file_ids })).ok).toEqual({
    deleted: [
      entry('d/b', { status: 'deleted' }),
      entry('never', { status: 'already_deleted' }),
      entry('d/a', { status: 'deleted' }),
      entry('d/b', { status: 'already_deleted' }),
    ],
    errors: [],
    files_deleted: 2,
  });
  expect([await folder.paths(), await folder.sibling().paths()]).toEqual([['kept'], ['d/a']]);
  await sweep(NO_PAST);
  await expectOnlyLiveBlobs();
  await expectCountersExact();
});

it('spares a file that was replaced just before the commit, and says so even when quiet', async () => {
  const base_revision_ids = revisionsOf(await folder.add('a', 'b'));
  const replace = precededBy(() => folder.replace('a', 'newer'));
  const answer = await remove(
    ['a', 'b'],
    { base_revision_ids, quiet: true },
    { intercept: [on(isWrite, replace)] },
  );
  expect(answer.ok).toEqual({
    deleted: [],
    errors: [entry('a', { error: 'revision_mismatch' })],
    files_deleted: 1,
  });
  await sweep();
  expect((await folder.download('a')).text).toBe('newer');
});

it('answers a conditional delete of one file with a Conflict unless the revision is current', async () => {
  const [stale] = await folder.add('a');
  const current = (await folder.replace('a', 'newer')).ok;
  const deleteAt = (revision: string) =>
    folder.send('DELETE', `/delete/${folder.url}/${fileIdOf('a')}?base_revision_id=${revision}`);

  expect(await deleteAt(hex(stale.revision_id))).toMatchObject({
    status: 409,
    json: { Conflict: { current_revision_id: current.revision_id, current_revision_seq: 2 } },
  });
  expectError(await deleteAt('abc'), 400, 'invalid_request', 'base_revision_id');
  expect((await deleteAt(hex(current.revision_id).toUpperCase())).ok.status).toBe('deleted');
  expectError(await deleteAt(hex(current.revision_id)), 404, 'not_found');
});

it('counts a file once between requests that race for it', async () => {
  await folder.add('a', 'b', 'c');
  const answers = await Promise.all([remove(['a', 'b']), remove(['b', 'c']), remove(['c', 'a'])]);
  expect(answers.reduce((sum, { ok }) => sum + ok.files_deleted, 0)).toBe(3);
  await expectCountersExact();
});

it('leaves a file made again while the answer of D1 was lost', async () => {
  await folder.add('a');
  const lostAnswer = failAfter(TRANSIENT, () => folder.upload('a', 'again'));
  expect((await remove(['a'], {}, { intercept: [on(isWrite, lostAnswer)] })).ok.files_deleted).toBe(1);
  await sweep();
  expect((await folder.download('a')).text).toBe('again');
});

it('deletes nothing for an empty batch or a malformed one', async () => {
  const [base] = revisionsOf(await folder.add('a'));
  const before = await snapshot();
  expect((await remove([])).ok).toEqual({ deleted: [], errors: [], files_deleted: 0 });
  expectError(await remove([], { file_ids: [fileIdOf('a'), 'abc'] }), 400, 'invalid_file_id', 'file_ids[1]');
  for (const base_revision_ids of [[], [base, base], [null], ['abc']])
    expectError(await remove(['a'], { base_revision_ids }), 400, 'invalid_manifest', 'base_revision_ids');
  expectError(await remove(Array(1001).fill('a')), 400, 'batch_too_large', /1,?000/);
  expect(await snapshot()).toEqual(before);
});

it('takes 1,000 conditional deletes at once', async () => {
  folder = await seededFolder(1001);
  const files = (await folder.get('get_state')).ok.files;
  const batch = { file_ids: files.map((file) => hex(file.path_hash)), base_revision_ids: revisionsOf(files) };
  expect((await remove([], batch)).ok.files_deleted).toBe(1000);
  expect(await folder.paths()).toEqual(['d0/file-1000.txt']);
  await expectCountersExact();
});
