import { beforeEach, describe, expect, it, vi } from 'vitest';
import {
  deadTokens,
  expectKooDriveError,
  kooDrive,
  kooDriveDate,
  statusAndBody,
} from '../../../support/dialects.ts';
import { type Folder, newFolder, OTHER_FOLDER } from '../../../support/folder.ts';
import { advanceClock } from '../../../support/stores.ts';
import { hashOf } from '../../../support/wire.ts';

let folder: Folder;
let id: string;

beforeEach(async () => {
  advanceClock(0);
  folder = await newFolder();
  ({ id } = (await folder.uploadPlain('in/a.txt')).ok);
});

const withHeaders = (headers: object, fields: object = {}) =>
  kooDrive(folder, id, { name: 'b.txt', ...fields }, { headers });

describe('a rename', () => {
  it.each([2, 3])('in mode %i keeps the directory, and answers the name', async (renameMode) => {
    const answer = await kooDrive(folder, id, { name: 'Download', renameMode });
    expect(statusAndBody(answer)).toEqual([200, { code: 0, msg: 'success', name: 'Download' }]);
    expect(await folder.paths()).toEqual(['in/Download']);
  });

  it('takes each spelling of the headers and ids', async () => {
    for (const headers of [
      { Authorization: `Bearer ${folder.token}` },
      { 'X-Date': kooDriveDate(15 * 60) },
      { language: 'zh_cn' },
      { 'x-hw-share-folder-id': folder.hash.toUpperCase() },
    ]) {
      expect((await withHeaders(headers)).json.code).toBe(0);
    }
    const shouted = await kooDrive(folder, id.toUpperCase(), {
      name: 'c',
      containerId: folder.hash.toUpperCase(),
    });
    expect(shouted.json.name).toBe('c');
  });

  it('takes spaces, dots and 250 characters of any width', async () => {
    for (const name of ['my report 50%.txt', '...', '😀'.repeat(250), 'e\u0301'.repeat(250), '<\u0338']) {
      expect((await kooDrive(folder, id, { name })).json.name).toBe(name.normalize('NFC'));
    }
  });

  it('logs and echoes X-Traceid, also on an error', async () => {
    const logged = vi.spyOn(console, 'info');
    const trace = '1-'.repeat(29);
    for (const [headers, status] of [
      [{}, 200],
      [{ Authorization: undefined }, 401],
    ]) {
      const answer = await withHeaders({ 'X-Traceid': trace, ...headers });
      expect([answer.status, answer.headers.get('X-Traceid')]).toEqual([status, trace]);
      expect(JSON.parse(logged.mock.lastCall[0])).toMatchObject({ status, trace_id: trace });
    }
  });

  it("lets an own token rename its actor's upload", async () => {
    const ann = await folder.withToken({ access: 'own', actor: 'ann' });
    const [mine] = await ann.add('mine');
    const answer = await kooDrive(ann, mine.id, { name: 'b' }, { headers: { 'X-User-Id': 'ann' } });
    expect(answer.json.name).toBe('b');
  });
});

describe('401', () => {
  it('refuses a token that is absent, bare, made up, revoked or expired', async () => {
    const dead = (await deadTokens(folder)).map((token) => `Bearer+${token}`);
    for (const Authorization of [undefined, folder.token, 'Bearer+', 'Bearer+10f884791e9ff', ...dead]) {
      expectKooDriveError(await withHeaders({ Authorization }), 401, 'token');
    }
  });

  it("refuses an X-User-Id that is absent or not the token's actor", async () => {
    expectKooDriveError(await withHeaders({ 'X-User-Id': undefined }), 401, 'X-User-Id: is required');
    expectKooDriveError(
      await withHeaders({ 'X-User-Id': 'ann' }),
      401,
      "X-User-Id: is not the token's actor",
    );
    const ann = await folder.withToken({ actor: 'ann' });
    expectKooDriveError(await kooDrive(ann, id, { name: 'b' }), 401, "X-User-Id: is not the token's actor");
  });

  it('refuses an X-Date that is absent, malformed, a second too old or a second ahead', async () => {
    for (const [date, problem] of [
      [undefined, 'is required'],
      [kooDriveDate(15 * 60 + 1), 'is more than 15 minutes old'],
      [kooDriveDate(-1), "is later than the server's time"],
      [new Date().toISOString(), 'expected a UTC time'],
      [kooDriveDate().slice(0, -1), 'expected a UTC time'],
      ['20260230T120000Z', 'expected a UTC time'],
      ['20260101T240000Z', 'expected a UTC time'],
    ]) {
      expectKooDriveError(await withHeaders({ 'X-Date': date }), 401, `X-Date: ${problem}`);
    }
  });
});

describe('400', () => {
  it('names the character that a name may not hold', async () => {
    for (const character of '<>|:"*?/\\') {
      expectKooDriveError(
        await kooDrive(folder, id, { name: `a${character}b` }),
        400,
        `name: contains "${character}"`,
      );
    }
  });

  it('names the field at fault', async () => {
    for (const [fields, message] of [
      [{ name: undefined }, 'name: is required'],
      [{ name: null }, 'name: expected string'],
      [{ name: '' }, 'name: is empty'],
      [{ name: '.' }, 'name: is "."'],
      [{ name: '..' }, 'name: is ".."'],
      [{ name: 'a\tb' }, 'name: contains a control character'],
      [{ name: 'x'.repeat(251) }, 'name: is longer than 250 characters'],
      [{ containerId: undefined }, 'containerId: is required'],
      [{ containerId: '' }, 'containerId'],
      [{ containerId: 'c'.repeat(65) }, 'containerId'],
      ...[undefined, null, 1, 4, 2.5, '2'].map((renameMode) => [{ renameMode }, 'renameMode']),
    ]) {
      expectKooDriveError(await withHeaders({}, fields), 400, message);
    }
  });
});

describe('404', () => {
  it('is the answer for a container or a share folder that does not hold the file', async () => {
    await folder.sibling().add('in/a.txt');
    expectKooDriveError(await withHeaders({}, { containerId: 'c'.repeat(64) }), 404, 'containerId');
    expectKooDriveError(await withHeaders({}, { containerId: OTHER_FOLDER }), 404, 'No file');
    expectKooDriveError(
      await withHeaders({ 'x-hw-share-folder-id': OTHER_FOLDER }),
      404,
      'x-hw-share-folder-id',
    );
  });

  it("is the answer for a file that is unknown, another account's or deleted", async () => {
    expectKooDriveError(
      await kooDrive(folder, 'FtSCRFXCYtFjo315lPfRHeKRiqrDdmm_Y', { name: 'b' }),
      404,
      'No file',
    );
    expectKooDriveError(await kooDrive(await newFolder(), id, { name: 'b' }), 404, 'No file');
    (await folder.delete('in/a.txt')).ok;
    expectKooDriveError(await withHeaders({}), 404, 'No file');
  });
});

describe('403', () => {
  it.each([{ access: 'none' }, { access: 'read' }, { access: 'own' }, { folder_hash: OTHER_FOLDER }])(
    'refuses a token with %j',
    async (fields) => {
      const ann = await folder.withToken({ actor: 'ann', ...fields });
      expectKooDriveError(
        await kooDrive(ann, id, { name: 'b' }, { headers: { 'X-User-Id': 'ann' } }),
        403,
        'token',
      );
      expect(await folder.paths()).toContain('in/a.txt');
    },
  );

  it.each([
    ['an encrypted path', { encrypted_path: [1] }, 'encrypted path'],
    ['only an encrypted path', { encrypted_path: [1], relative_path: null }, 'encrypted path'],
    ['no path', { relative_path: null }, 'no stored path'],
    ['a path that it shares', { relative_path: 'in/a.txt' }, 'share one path'],
  ])('refuses a file with %s, and says so', async (_, fields, message) => {
    (await folder.upload('odd', 'x', fields)).ok;
    const odd = await folder.file('odd');
    expectKooDriveError(await kooDrive(folder, odd.id, { name: 'b', renameMode: 2 }), 403, message);
    expect(await folder.file('odd')).toEqual(odd);
  });
});

it('answers 409 in mode 3 for a name that a file, a directory or a bare hash has', async () => {
  await folder.add('in/taken.txt', 'in/directory/file');
  (await folder.upload('bare', 'x', { path_hash: hashOf('in/hidden'), relative_path: null })).ok;
  const before = await folder.files();
  for (const name of ['taken.txt', 'directory', 'hidden']) {
    expectKooDriveError(await kooDrive(folder, id, { name }), 409, 'already has that name');
  }
  expect(await folder.files()).toEqual(before);
});

it('checks the headers, then the body, then rights, then the file, then the name', async () => {
  await folder.add('in/taken.txt');
  const reader = await folder.withToken({ access: 'read' });
  const answers = [
    await kooDrive(reader, 'unknown', { name: '?' }, { headers: { 'X-Date': undefined } }),
    await kooDrive(reader, 'unknown', { name: '?' }),
    await kooDrive(reader, 'unknown', { name: 'taken.txt' }),
    await kooDrive(folder, 'unknown', { name: 'taken.txt' }),
    await kooDrive(folder, id, { name: 'taken.txt' }),
  ];
  expect(answers.map(({ json }) => json.code)).toEqual([401, 400, 403, 404, 409]);
});
