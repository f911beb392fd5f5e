import { beforeEach, describe, expect, it } from 'vitest';
import { FOLDER, type Folder, newFolder, OTHER_FOLDER } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { isWrite, on, precededBy } from '../../../support/intercept.ts';
import { pathsOf } from '../../../support/pages.ts';
import { filledSession } from '../../../support/session.ts';
import { expectCountersExact } from '../../../support/stores.ts';
import { fileIdOf, hashOf, moveTo } from '../../../support/wire.ts';

let owner: Folder;

beforeEach(async () => {
  owner = await newFolder();
  (await owner.register()).ok;
});

describe('an `own` token', () => {
  let ann: Folder;

  beforeEach(async () => {
    ann = await owner.withToken({ access: 'own', actor: 'ann' });
  });

  const ways = {
    'an upload': (path) => ann.replace(path, 'changed'),
    'a plain upload': (path) => ann.uploadPlain(path, 'changed'),
    async 'a session'(path) {
      const next = { base_revision_id: (await ann.file(path)).revision_id, revision_seq: 2 };
      return (await filledSession(ann, path, 'changed', 4, next)).finalize();
    },
  };

  it.each(Object.entries(ways))("replaces only its actor's file by %s", async (_, replace) => {
    (await ann.uploadPlain('mine')).ok;
    (await owner.uploadPlain('theirs')).ok;
    (await replace('mine')).ok;
    expectError(await replace('theirs'), 403, 'forbidden', 'its actor');
    expect([(await ann.download('mine')).text, (await ann.download('theirs')).text]).toEqual([
      'changed',
      'theirs',
    ]);
  });

  it("renames, fills in and deletes its actor's entries of a batch, while the others fail", async () => {
    const [mine] = await ann.add('mine');
    const [theirs] = await owner.add('theirs');
    expect((await ann.rename([moveTo(mine, 'a'), moveTo(theirs, 'b')])).ok).toMatchObject({
      renamed_count: 1,
      failures: [{ old_path_hash: hashOf('theirs'), reason: 'forbidden' }],
    });

    (await ann.upload('1', 'x', { relative_path: null })).ok;
    (await owner.upload('2', 'x', { relative_path: null })).ok;
    const entries = ['1', '2'].map((path) => ({ path_hash: fileIdOf(path), relative_path: path }));
    expect((await ann.send('POST', `/register_relative_paths/${ann.url}`, { json: { entries } })).ok).toEqual(
      {
        updated: 1,
        skipped: 0,
        errors: [{ path_hash: fileIdOf('2'), reason: 'forbidden' }],
      },
    );

    expect((await ann.post('/delete_files', { file_ids: ['theirs', 'a'].map(fileIdOf) })).ok).toMatchObject({
      files_deleted: 1,
      errors: [{ file_id: fileIdOf('theirs'), error: 'forbidden' }],
    });
    (await ann.delete('1')).ok;
    expect(await owner.paths()).toEqual([null, 'theirs']);
    await expectCountersExact();
  });

  it("cannot swap its actor's file with another's", async () => {
    const files = [...(await ann.add('a')), ...(await owner.add('b'))];
    const answer = await ann.rename([moveTo(files[0], 'b'), moveTo(files[1], 'a')], { atomic: true });
    expect(answer.ok.renamed_count).toBe(0);
    expect(await owner.files()).toEqual(files);
  });

  it("cannot delete a file that became another's while the request ran", async () => {
    await ann.add('a');
    const takeOver = precededBy(async () => (await owner.delete('a')).ok && owner.add('a'));
    expectError(await ann.delete('a', { intercept: [on(isWrite, takeOver)] }), 403, 'forbidden');
  });

  it('keeps a file that another has replaced, or whose session another has finalized', async () => {
    await ann.add('a');
    (await owner.replace('a', 'edited')).ok;
    (await owner.send('POST', `${(await filledSession(ann, 'b')).url}/finalize`)).ok;
    for (const path of ['a', 'b']) (await ann.delete(path)).ok;
  });

  it("removes its actor's directory records, and gains none by recording another's again", async () => {
    const post = (caller, verb, ...relative_paths) =>
      caller.post(`/${verb}_folder_entries`, { relative_paths });
    (await post(owner, 'register', 'theirs')).ok;
    (await post(ann, 'register', 'theirs', 'a', 'b')).ok;
    expectError(await post(ann, 'unregister', 'a', 'theirs'), 403, 'forbidden');
    (await post(ann, 'unregister', 'b')).ok;
    expect((await ann.get('list_folder_entries')).json.relative_paths).toEqual(['a', 'theirs']);
  });

  it('aborts a session that its actor opened', async () => {
    expect((await (await filledSession(ann)).abort()).ok).toEqual({ deleted: true });
  });
});

describe('a token for one folder', () => {
  beforeEach(async () => {
    (await owner.sibling().register()).ok;
    (await owner.upload('inside.png', 'xx', { source: 'mobile' })).ok;
    (await owner.sibling().upload('outside.pdf', 'xxx', { source: 'desktop' })).ok;
    (await owner.uploadPlain('folderless.zip', 'xxxx', { folder_hash: '' })).ok;
  });

  async function seenWith(folder_hash: string) {
    const caller = await owner.withToken({ folder_hash });
    const get = async (route: string) => (await caller.getOfAccount(route)).ok;
    const figures = async (route: string) =>
      Object.fromEntries(Object.entries(await get(route)).filter(([, value]) => value !== 0));
    const search = await get('search_files');
    return {
      folders: (await get('list_folders')).folders.map((entry) => entry.folder_hash),
      found: [search.total_count, ...pathsOf(search)],
      user: await get('get_user_summary'),
      types: await figures('get_file_type_summary'),
      sources: await figures('get_source_summary'),
    };
  }

  it('sees nothing else in the folder list, a search or the summaries', async () => {
    expect(await seenWith(FOLDER.toUpperCase())).toEqual({
      folders: [FOLDER],
      found: [1, 'inside.png'],
      user: expect.objectContaining({ file_count: 1, total_bytes: 2 }),
      types: { image: 1, image_bytes: 2 },
      sources: { mobile: 1, mobile_bytes: 2 },
    });
  });

  it('sees nothing at all once its folder is unregistered', async () => {
    (await owner.unregister()).ok;
    expect(await seenWith(FOLDER)).toEqual({
      folders: [],
      found: [0],
      user: expect.objectContaining({ file_count: 0, total_bytes: 0, updated_at: 0 }),
      types: {},
      sources: {},
    });
  });

  it('cannot search another folder, or upload a plain file outside its own', async () => {
    const caller = await owner.withToken({ folder_hash: FOLDER });
    expectError(await caller.getOfAccount('search_files', { folder_hash: OTHER_FOLDER }), 403, 'forbidden');
    for (const folder_hash of [OTHER_FOLDER, ''])
      expectError(await caller.uploadPlain('a', 'a', { folder_hash }), 403, 'forbidden');
    (await caller.uploadPlain('a')).ok;
  });
});

it('refuses a plain upload with a token that only reads, only names the account, or names another', async () => {
  for (const fields of [{ access: 'read' }, { access: 'none' }, { ss58_address: '5Stranger' }])
    expectError(await (await owner.withToken(fields)).uploadPlain('a'), 403, 'forbidden');
  expect(await owner.files()).toEqual([]);
});
