import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { allPages, changesSince } from '../../../support/pages.ts';
import { filledSession } from '../../../support/session.ts';
import { expectCountersExact, expectOnlyLiveBlobs, NO_PAST, resetStores } from '../../../support/stores.ts';
import { fileIdOf, hashOf, moveTo } from '../../../support/wire.ts';
import { sweep } from '../../../support/worker.ts';

const DIRECTORIES = ['', 'a/', 'a/b/', 'A/', 'a_/'];
const CATEGORIES = { 'x.png': 'image', 'X.PDF': 'pdf', y: 'other' };

const path = fc
  .tuple(fc.constantFrom(...DIRECTORIES), fc.constantFrom(...Object.keys(CATEGORIES)))
  .map((parts) => parts.join(''));
const kind = (name: string, weight: number, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(name), folder: fc.constantFrom(0, 0, 1), ...fields }),
});
const step = fc.oneof(
  kind('upload', 10, {
    path,
    size_bytes: fc.nat(1000),
    source: fc.constantFrom('desktop', 'mobile', 'other'),
    inSession: fc.constantFrom(false, false, false, true),
  }),
  kind('rename', 5, {
    targets: fc.array(path, { minLength: 1, maxLength: 3 }),
    first: fc.nat(),
    atomic: fc.boolean(),
  }),
  kind('delete', 2, { paths: fc.array(path, { maxLength: 6 }) }),
  kind('unregister', 1),
  kind('follow', 5),
  kind('sweep', 1),
);

/** A folder, what it should hold by path, and a client that follows it one small page at a time. */
const track = (folder: Folder) => ({ folder, model: new Map(), follower: newFollower() });
const newFollower = () => ({ files: new Map(), page: '', cursor: undefined });

const actions = {
  async upload({ folder, model }, { path, size_bytes, source, inSession }) {
    const old = model.get(path);
    const revision_seq = (old?.revision_seq ?? 0) + 1;
    const fields = { size_bytes, source, revision_seq, base_revision_id: old?.revision_id };
    const { ok } = inSession
      ? await (await filledSession(folder, path, path, 64, fields)).finalize()
      : await folder.upload(path, path, fields);
    model.set(path, { size_bytes, source, revision_seq, revision_id: ok.revision_id });
  },
  async rename({ folder, model }, { targets, first, atomic }) {
    const sources = [...model.keys()].slice(first % model.size).slice(0, targets.length);
    const moves = sources.map((from, index) => ({ from, to: targets[index], file: model.get(from) }));
    const path_hash = ({ from }) => hashOf(from);
    const entries = moves.map((move) => moveTo({ ...move.file, path_hash: path_hash(move) }, move.to));
    const done = (await folder.rename(entries, { atomic })).ok.successes.map((success) => ({
      ...moves.find((move) => `${path_hash(move)}` === `${success.old_path_hash}`),
      revision: { revision_id: success.new_revision_id, revision_seq: success.new_revision_seq },
    }));
    for (const { from } of done) model.delete(from);
    for (const { to, file, revision } of done) {
      expect(model.has(to)).toBe(false);
      model.set(to, { ...file, ...revision });
    }
  },
  async delete({ folder, model }, { paths }) {
    const { files_deleted } = (await folder.post('/delete_files', { file_ids: paths.map(fileIdOf) })).ok;
    expect(files_deleted).toBe(paths.filter((path) => model.delete(path)).length);
  },
  async unregister(tracked) {
    const { folder, model, follower } = tracked;
    expect((await folder.unregister()).ok.files_deleted).toBe(model.size);
    (await folder.register()).ok;
    if (follower.cursor) expect((await folder.get('changes', { cursor: follower.cursor })).status).toBe(410);
    Object.assign(tracked, track(folder));
  },
  async follow({ folder, follower }) {
    if (follower.page !== null) {
      const page = (await folder.get('get_state', { cursor: follower.page, limit: 2 })).ok;
      for (const file of page.files) follower.files.set(file.id, file);
      follower.page = page.next_cursor;
      follower.cursor ??= page.changes_cursor;
      return;
    }
    const { changes, cursor } = await changesSince(folder, follower.cursor, 5);
    for (const { id, file } of changes) file ? follower.files.set(id, file) : follower.files.delete(id);
    follower.cursor = cursor;
  },
  sweep: () => sweep(),
};

const filesOf = (model) => [...model].map(([path, file]) => ({ ...file, path }));
const totalOf = (files) => ({
  file_count: files.length,
  total_bytes: files.reduce((sum, file) => sum + file.size_bytes, 0),
});
const described = (files) =>
  files.map((file) => `${file.path ?? file.relative_path} ${file.size_bytes} ${file.revision_id}`).sort();

async function expectFolderRecounts(tracked) {
  const { folder, model, follower } = tracked;
  const listed = await folder.files();
  expect(described(listed)).toEqual(described(filesOf(model)));

  for (const path of DIRECTORIES) {
    const below = filesOf(model).filter((file) => file.path.startsWith(path));
    const bySubfolder = Map.groupBy(below, (file) => /^([^/]*)\//.exec(file.path.slice(path.length))?.[1]);
    const pages = await allPages((offset) => folder.get('browse', { path, offset, limit: 4 }));
    expect(described(pages.flatMap((page) => page.files))).toEqual(
      described(bySubfolder.get(undefined) ?? []),
    );
    expect(new Set(pages.flatMap((page) => page.folders))).toEqual(
      new Set([...bySubfolder].flatMap(([name, files]) => (name ? { name, ...totalOf(files) } : []))),
    );
  }

  while (follower.page !== null) await actions.follow(tracked);
  await actions.follow(tracked);
  expect(follower.files).toEqual(new Map(listed.map((file) => [file.id, file])));
}

async function expectAccountRecounts(all) {
  const get = async (route: string) => (await all[0].folder.getOfAccount(route, { limit: 200 })).ok;
  const files = all.flatMap(({ model }) => filesOf(model));
  expect(described((await get('search_files')).files)).toEqual(described(files));
  expect(await get('get_user_summary')).toMatchObject(totalOf(files));
  const { folders } = await get('list_folders');
  for (const { folder, model } of all)
    expect(folders.find((entry) => entry.folder_hash === folder.hash)).toMatchObject(totalOf(filesOf(model)));

  for (const [route, groupOf] of [
    ['get_file_type_summary', (file) => CATEGORIES[file.path.split('/').at(-1)]],
    ['get_source_summary', (file) => file.source],
  ]) {
    for (const [key, figure] of Object.entries(await get(route))) {
      const total = totalOf(files.filter((file) => groupOf(file) === key.replace('_bytes', '')));
      expect([key, figure]).toEqual([key, key.endsWith('_bytes') ? total.total_bytes : total.file_count]);
    }
  }
}

it('after any mix of writes, every figure equals a recount, and a listing plus its changes equals the folder', async () => {
  const run = async (steps) => {
    await resetStores();
    const first = await newFolder();
    const all = [first, first.sibling()].map(track);
    for (const { folder } of all) (await folder.register()).ok;
    for (const next of steps) await actions[next.kind](all[next.folder], next);

    for (const tracked of all) await expectFolderRecounts(tracked);
    await expectAccountRecounts(all);
    await expectCountersExact();
    await sweep(NO_PAST);
    await expectOnlyLiveBlobs();
  };
  await fc.assert(fc.asyncProperty(fc.array(step, { maxLength: 50, size: 'max' }), run), {
    seed: 20_261_221,
    numRuns: 15,
  });
});
