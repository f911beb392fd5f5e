import { beforeEach, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../support/folder.ts';
import { expectError } from '../../support/http.ts';
import { expectOnlyLiveBlobs, NO_PAST, resetStores, rows, snapshot } from '../../support/stores.ts';
import { type FormPart, fileIdOf, hashOf, multipart } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';

let folder: Folder;

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
});

const formOf = (...parts: FormPart[]) => multipart([['account_ss58', folder.account], ...parts]);
const post = (...parts: FormPart[]) => folder.send('POST', '/upload', formOf(...parts));
const folderless = (method: string, verb: string, path: string) =>
  folder.send(method, `/${verb}/${folder.account}/${fileIdOf(path)}`);

it('stores a file under its filename, and serves and deletes it without a folder', async () => {
  const content = Uint8Array.from({ length: 256 }, (_, index) => index);
  const answer = (await post(['file', content, 'notes.txt'])).ok;
  expect(Object.keys(answer).sort()).toEqual(['file_id', 'id', 'timestamp', 'upload_id']);
  expect(answer.file_id).toBe(fileIdOf('notes.txt'));

  expect((await folderless('GET', 'download', 'notes.txt')).bytes).toEqual(content);
  expectError(await folder.download('notes.txt'), 404, 'not_found');
  expect((await folder.getOfAccount('search_files')).ok.files).toMatchObject([
    { id: answer.id, folder_hash: '', folder_label: '', encrypted: false, size_bytes: 256 },
  ]);

  expect((await folderless('DELETE', 'delete', 'notes.txt')).ok).toEqual({
    status: 'deleted',
    file_id: answer.file_id,
    ss58_address: folder.account,
    folder_hash: '',
  });
  expectError(await folderless('GET', 'download', 'notes.txt'), 404, 'not_found');
  expectError(await folderless('DELETE', 'delete', 'notes.txt'), 404, 'not_found');
});

it.each(['日本語.pdf', 'my "file".pdf', '50% a_b;c.txt', '👩‍👩‍👧.png'])(
  'keeps the name %s from a real FormData',
  async (name) => {
    const body = new FormData();
    body.set('account_ss58', folder.account);
    body.set('file', new File([''], name));
    expect((await folder.send('POST', '/upload', { body })).ok.file_id).toBe(fileIdOf(name));
    expect((await folder.getOfAccount('search_files')).ok.files).toMatchObject([{ file_name: name }]);
    expect(await folderless('GET', 'download', name)).toMatchObject({ status: 200, text: '' });
  },
);

it('lists a file put in a folder with the hashes that a client would compute', async () => {
  (await folder.uploadPlain('scans/x-ray.png', 'bones')).ok;
  expect(await folder.files()).toMatchObject([
    {
      path_hash: hashOf('scans/x-ray.png'),
      salted_hash: hashOf(`${folder.account}bones`),
      arion_hash: fileIdOf('bones'),
      file_name: 'x-ray.png',
      relative_path: 'scans/x-ray.png',
      encrypted_path: [],
      revision_seq: 1,
    },
  ]);
});

it('replaces a file as a new revision, whether its name is typed in NFC or NFD, and keeps its labels', async () => {
  const { id } = (await folder.uploadPlain('caf\u00e9.txt', 'one', { is_phi: 'true' })).ok;
  expect((await folder.uploadPlain('cafe\u0301.txt', 'three')).ok.id).toBe(id);
  expect(await folder.files()).toMatchObject([{ relative_path: 'caf\u00e9.txt', revision_seq: 2 }]);
  expect((await folder.download('caf\u00e9.txt')).text).toBe('three');
  expect(await rows('select is_phi, is_restricted from files')).toEqual([{ is_phi: 1, is_restricted: 0 }]);
});

it('makes a revision of each of several uploads that race', async () => {
  await Promise.all(
    ['a', 'b', 'c'].map(async (content) => (await folder.uploadPlain('x', content, {}, NO_PAST)).ok),
  );
  const { text } = await folder.download('x');
  expect(await folder.files()).toMatchObject([{ revision_seq: 3, arion_hash: fileIdOf(text) }]);
  await sweep();
  await expectOnlyLiveBlobs();
});

it('never replaces an encrypted file', async () => {
  const before = await folder.add('secret.txt');
  expectError(await folder.uploadPlain('secret.txt', 'plain'), 409, 'conflict', 'encrypted');
  expect(await folder.files()).toEqual(before);
  await sweep();
  await expectOnlyLiveBlobs();
});

const file: FormPart = ['file', 'new', 'kept.txt'];

it.each([
  ['no file', () => formOf(), 'missing_field', 'file'],
  ['no name', () => formOf(['file', 'new']), 'missing_field', 'filename'],
  ['a filename that climbs', () => formOf(['file', 'new', '../kept.txt']), 'invalid_manifest', 'filename'],
  ['a bad path', () => formOf(['relative_path', '/a'], file), 'invalid_manifest', 'relative_path'],
  ['a bad folder', () => formOf(['folder_hash', 'xyz'], file), 'invalid_manifest', 'folder_hash'],
  ['a bad label', () => formOf(['is_phi', 'perhaps'], file), 'invalid_manifest', 'is_phi'],
  ['a field after the file', () => formOf(file, ['is_phi', 'true']), 'invalid_manifest', 'must be last'],
  ['no end', () => ({ ...formOf(file), body: formOf(file).body.slice(0, -20) }), 'invalid_manifest', /./],
])('refuses a form with %s, and loses nothing', async (_, form, code, message) => {
  (await post(['file', 'old', 'kept.txt'])).ok;
  const before = await snapshot();
  expectError(await folder.send('POST', '/upload', form()), 400, code, message);
  await sweep();
  await expectOnlyLiveBlobs();
  expect(await snapshot()).toEqual(before);
});

it('refuses a filename in a legacy code page, which could not be told from another', async () => {
  const form = formOf(['file', 'content', 'M?ller.txt']);
  form.body[form.body.indexOf('?'.charCodeAt(0))] = 0xfc;
  expectError(
    await folder.send('POST', '/upload', form),
    400,
    'invalid_manifest',
    'filename: is not valid UTF-8',
  );
  expect(await rows('select * from files')).toEqual([]);
});
