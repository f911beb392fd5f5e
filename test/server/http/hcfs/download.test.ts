import { env } from 'cloudflare:workers';
import { parse } from 'content-disposition';
import { beforeAll, describe, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { failBefore, on, precededBy } from '../../../support/intercept.ts';
import { NO_PAST, rows } from '../../../support/stores.ts';
import { fileIdOf, hashOf, hex, moveTo } from '../../../support/wire.ts';
import { sweep } from '../../../support/worker.ts';

const CONTENT = '0123456789';
const ETAG = `"${hex(hashOf(CONTENT))}"`;
const isGet = (call) => call.method === 'get';

let folder: Folder;

beforeAll(async () => {
  folder = await newFolder();
  await folder.upload('digits.txt', CONTENT, { size_bytes: 4 });
  await folder.upload('empty', '');
});

describe('GET /download', () => {
  it.each(['GET', 'HEAD'])('describes the file in its headers, for %s', async (method) => {
    const file = await folder.file('digits.txt');
    const url = `/download/${folder.account}/${folder.hash.toUpperCase()}/${fileIdOf('digits.txt').toUpperCase()}`;
    const answer = await folder.send(method, url);

    expect([answer.status, answer.text]).toEqual([200, method === 'GET' ? CONTENT : '']);
    expect(Object.fromEntries(answer.headers)).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-length': '10',
      'x-size-bytes': '4',
      'x-revision-id': hex(file.revision_id),
      'x-revision-seq': '1',
      'x-file-id': fileIdOf('digits.txt'),
      'x-ss58-address': folder.account,
      'x-folder-hash': folder.hash,
      'accept-ranges': 'bytes',
      etag: ETAG,
      'x-content-type-options': 'nosniff',
      'cache-control': 'private, no-cache, no-transform',
      'content-disposition': expect.stringMatching(/^attachment; filename="?digits\.txt"?$/),
    });
  });

  it.each(['my "file".pdf', '日本語.pdf', '100%25; a=b.txt', 'été 😀'])(
    'names %s in a valid, ASCII Content-Disposition',
    async (name) => {
      const other = await newFolder('ünï-日本');
      await other.upload(name);
      const { headers } = await other.download(name);
      expect(headers.get('Content-Disposition')).toMatch(/^[ -~]+$/);
      expect(parse(headers.get('Content-Disposition'))).toMatchObject({
        type: 'attachment',
        parameters: { filename: name },
      });
      expect(headers.get('X-Ss58-Address')).toBe(encodeURIComponent('ünï-日本'));
    },
  );

  it.each([
    [{ Range: 'bytes=2-4' }, 206, '234', 'bytes 2-4/10'],
    [{ Range: 'bytes=0-0' }, 206, '0', 'bytes 0-0/10'],
    [{ Range: 'bytes=7-' }, 206, '789', 'bytes 7-9/10'],
    [{ Range: 'bytes=7-99999999999999999999' }, 206, '789', 'bytes 7-9/10'],
    [{ Range: 'bytes=-2' }, 206, '89', 'bytes 8-9/10'],
    [{ Range: 'bytes=-99' }, 206, CONTENT, 'bytes 0-9/10'],
    [{ Range: 'bytes=2-4', 'If-Range': ETAG }, 206, '234', 'bytes 2-4/10'],
    [{ Range: 'bytes=2-4', 'If-Range': '"old"' }, 200, CONTENT, null],
    [{ Range: 'bytes=2-4', 'If-Range': `W/${ETAG}` }, 200, CONTENT, null],
    [{ Range: 'bytes=4-2' }, 200, CONTENT, null],
    [{ Range: 'bytes=0-1,4-5' }, 200, CONTENT, null],
    [{ Range: 'lines=1-2' }, 200, CONTENT, null],
    [{ 'If-None-Match': ETAG, Range: 'bytes=2-4' }, 304, '', null],
    [{ 'If-None-Match': `"old", W/${ETAG}` }, 304, '', null],
    [{ 'If-None-Match': '*' }, 304, '', null],
    [{ 'If-None-Match': '"old"' }, 200, CONTENT, null],
  ])('answers %j with %i', async (headers, status, text, range) => {
    const answer = await folder.download('digits.txt', { headers });
    expect([answer.status, answer.text, answer.headers.get('Content-Range')]).toEqual([status, text, range]);
  });

  it.each([
    ['digits.txt', 'bytes=10-', 10],
    ['digits.txt', 'bytes=-0', 10],
    ['empty', 'bytes=0-', 0],
  ])('refuses of %s the range %s', async (path, Range, size) => {
    const answer = await folder.download(path, { headers: { Range } });
    expectError(answer, 416, 'range_not_satisfiable');
    expect(answer.headers.get('Content-Range')).toBe(`bytes */${size}`);
  });

  it('keeps its ETag through a rename', async () => {
    const other = await newFolder();
    await other.upload('a', CONTENT);
    await other.rename([moveTo(await other.file('a'), 'b')]);
    expect((await other.download('b', { headers: { 'If-None-Match': ETAG } })).status).toBe(304);
  });

  it('is 404 for no such file, and 400 for a malformed id', async () => {
    expectError(await folder.download('absent'), 404, 'not_found');
    expectError(await folder.send('GET', `/download/${folder.url}/xyz`), 400, 'invalid_file_id');
  });

  it.each([
    ['missing', (key) => env.BLOBS.delete(key)],
    ['of another size', (key) => env.BLOBS.put(key, 'x')],
  ])('is 500 storage_inconsistency if the blob is %s', async (_, damage) => {
    const other = await newFolder();
    const [{ id }] = await other.add('damaged');
    await damage((await rows('select blob_key from files where id = ?', id))[0].blob_key);
    expectError(await other.download('damaged'), 500, 'storage_inconsistency', 'missing or damaged');
  });

  it('is 503 storage_unavailable if R2 fails', async () => {
    expectError(
      await folder.download('digits.txt', { intercept: [on(isGet, failBefore('down'))] }),
      503,
      'storage_unavailable',
    );
  });

  it('serves the new revision if the file is replaced and swept between its two reads', async () => {
    const other = await newFolder();
    await other.add('a');
    const race = precededBy(() => other.replace('a', 'newer', {}, NO_PAST).then(() => sweep()));
    const answer = await other.download('a', { intercept: [on(isGet, race)] });
    expect([answer.text, answer.headers.get('X-Revision-Seq')]).toEqual(['newer', '2']);
  });
});

describe('DELETE /delete', () => {
  it('deletes a file once', async () => {
    const other = await newFolder();
    await other.add('a', 'b');
    expect((await other.delete('a')).ok).toEqual({ status: 'deleted', file_id: fileIdOf('a'), ...other.ids });
    expectError(await other.delete('a'), 404, 'not_found');
    expect(await other.paths()).toEqual(['b']);
  });

  it('refuses a malformed id', async () => {
    expectError(
      await folder.send('DELETE', `/delete/${folder.url}/${'0'.repeat(63)}`),
      400,
      'invalid_file_id',
    );
  });
});
