import { beforeEach, describe, expect, it, vi } from 'vitest';
import {
  careValidate,
  deadTokens,
  expectCareValidateError,
  statusAndBody,
} from '../../../support/dialects.ts';
import { type Folder, newFolder, OTHER_FOLDER } from '../../../support/folder.ts';
import { isWrite, on, precededBy } from '../../../support/intercept.ts';
import { snapshot } from '../../../support/stores.ts';

const JANE = { access: 'own', actor: 'jane', first_name: 'Jane', last_name: 'Doe' };

let staff: Folder;
let patient: Folder;
let key: string;
let id: string;

beforeEach(async () => {
  vi.setSystemTime('2026-04-30T12:34:56.789Z');
  staff = await newFolder();
  key = (await staff.withToken({ access: 'none' })).token;
  patient = await staff.withToken({ ...JANE, folder_hash: staff.hash });
  ({ id } = (await patient.uploadPlain('scans/a.pdf')).ok);
});

const rename = (fileName, { as = patient, file = id, headers = {}, ...options } = {}) =>
  careValidate(as, file, fileName, { headers: { 'cv-api-key': key, ...headers }, ...options });

describe('a rename', () => {
  it('answers the attachment', async () => {
    vi.setSystemTime('2026-05-01T00:00:00Z');
    const data = {
      id,
      fileName: 'renamed.pdf',
      isPHI: false,
      isRestricted: false,
      caseId: staff.hash,
      uploadedBy: { id: 'jane', firstName: 'Jane', lastName: 'Doe' },
      createdAt: '2026-04-30T12:34:56.000Z',
    };
    const answer = await rename('renamed.pdf', { file: id.toUpperCase() });
    expect(statusAndBody(answer)).toEqual([200, { status: 200, success: true, data }]);
  });

  it.each([
    [{ is_phi: 'true' }, { isPHI: true, isRestricted: false }],
    [{ is_restricted: 'true' }, { isPHI: false, isRestricted: true }],
  ])("answers the upload's labels %j", async (labels, expected) => {
    const file = (await patient.uploadPlain('b.pdf', 'x', labels)).ok.id;
    expect((await rename('c.pdf', { file })).json.data).toMatchObject(expected);
  });

  it('works on a plain file in no folder, and for an actor without names', async () => {
    const file = (await staff.sibling('').uploadPlain('b.pdf')).ok.id;
    expect((await rename('c.pdf', { as: staff, file })).json.data).toMatchObject({
      caseId: '',
      uploadedBy: { id: staff.account, firstName: null, lastName: null },
    });
  });

  it('changes the name alone, also of a file with an encrypted path, and to a name in use', async () => {
    (await patient.upload('scans/sealed', 'x', { encrypted_path: [1, 2], file_name: null })).ok;
    const before = await patient.file('scans/sealed');
    expect((await rename('a.pdf', { file: before.id })).status).toBe(200);
    expect(await patient.file('scans/sealed')).toEqual({ ...before, file_name: 'a.pdf' });
  });

  it('takes 1 to 255 characters, and stores them in NFC', async () => {
    for (const name of ['a', '😀'.repeat(255), 'e\u0301'.repeat(255), `what? <50%>: "it's".pdf`]) {
      expect((await rename(name)).json.data.fileName).toBe(name.normalize('NFC'));
      expect((await patient.file('scans/a.pdf')).file_name).toBe(name.normalize('NFC'));
    }
  });
});

describe('400', () => {
  it('says that cv-api-key is missing', async () => {
    for (const value of [undefined, '']) {
      expectCareValidateError(await rename('b', { headers: { 'cv-api-key': value } }), 400, 'cv-api-key');
    }
  });

  it('says that the id is no UUID', async () => {
    for (const file of ['42', id.replaceAll('-', ''), `${id}0`]) {
      expectCareValidateError(await rename('b', { file }), 400, 'id: expected a UUID');
    }
  });

  it('asks for a field if the body has no fileName', async () => {
    for (const json of [undefined, {}, { fileName: null }, { isPHI: true }, []]) {
      expect((await rename('', { json })).text).toBe(
        '{"status":400,"success":false,"error":"At least one field must be provided for update","code":"VALIDATION_ERROR"}',
      );
    }
  });

  it('says what is wrong with a fileName', async () => {
    for (const [name, problem] of [
      ['', 'is empty'],
      ['x'.repeat(256), 'is longer than 255 characters'],
      ['a/b', 'contains "/"'],
      ['a\\b', 'contains "\\"'],
      ['a\r\nb', 'contains a control character (U+000D)'],
      ['..', 'is ".."'],
      [7, 'expected string'],
    ]) {
      expectCareValidateError(await rename(name), 400, `fileName: ${problem}`);
    }
  });
});

it('answers 401 for a key or a token that is made up, revoked or expired, and for no token', async () => {
  const bad = ['made-up', ...(await deadTokens(staff))];
  for (const headers of [
    { Authorization: undefined },
    ...bad.map((token) => ({ Authorization: `Bearer ${token}` })),
    ...bad.map((token) => ({ 'cv-api-key': token })),
  ]) {
    const { status, text } = await rename('b', { headers });
    expect([status, text]).toEqual([
      401,
      '{"status":401,"success":false,"error":"Invalid or expired token","code":"VALIDATION_ERROR"}',
    ]);
  }
});

it('answers the same 404 for every cause, byte for byte, and changes nothing', async () => {
  const idOf = async (folder: Folder, path: string) => (await folder.uploadPlain(path)).ok.id;
  const stranger = await (await newFolder()).withToken(JANE);
  const everywhere = await staff.withToken(JANE);
  const closed = staff.sibling('c105edc105edc105');
  (await closed.register()).ok;
  const causes = {
    unknown: { file: crypto.randomUUID() },
    deleted: { file: await idOf(patient, 'deleted') },
    'in an unregistered folder': { as: everywhere, file: await idOf(everywhere.sibling(closed.hash), 'a') },
    "another organisation's key": { headers: { 'cv-api-key': stranger.token } },
    "another organisation's patient": { as: stranger },
    "another organisation's key and patient": { as: stranger, headers: { 'cv-api-key': stranger.token } },
    "another organisation's file": { file: await idOf(stranger, 'a') },
    'another case': { file: await idOf(everywhere.sibling(OTHER_FOLDER), 'a') },
    'a read token': { as: await staff.withToken({ ...JANE, access: 'read' }) },
    'a token without access': { as: await staff.withToken({ ...JANE, access: 'none' }) },
    'uploaded by staff': { file: await idOf(staff, 'by staff') },
    "a write token on the patient's upload": { as: staff },
  };
  (await patient.delete('deleted')).ok;
  (await closed.unregister()).ok;
  const before = await snapshot();

  const seen = async (options: object) => {
    const { status, text, headers } = await rename('b', options);
    return { status, text, headers: [...headers].filter(([name]) => name !== 'x-request-id') };
  };
  const expected = {
    status: 404,
    text: '{"status":404,"success":false,"error":"File not found","code":"VALIDATION_ERROR"}',
    headers: (await seen(causes.unknown)).headers,
  };
  for (const [cause, options] of Object.entries(causes)) expect(await seen(options), cause).toEqual(expected);
  expect(await snapshot()).toEqual(before);

  const deletedMeanwhile = on(
    isWrite,
    precededBy(() => patient.delete('scans/a.pdf')),
  );
  expect(await seen({ intercept: [deletedMeanwhile] })).toEqual(expected);
});

it('checks for the key, then the credentials, then the id and body, then the file', async () => {
  const unknown = crypto.randomUUID();
  const reader = await staff.withToken({ ...JANE, access: 'read' });
  const answers = [
    await rename('', { file: '42', headers: { 'cv-api-key': undefined, Authorization: undefined } }),
    await rename('', { file: '42', headers: { Authorization: undefined } }),
    await rename('', { as: reader, file: '42' }),
    await rename('', { as: reader, file: unknown }),
    await rename('b', { as: reader, file: unknown }),
  ];
  expect(answers.map(({ json }) => json.error)).toEqual([
    'The header cv-api-key is required',
    'Invalid or expired token',
    'id: expected a UUID',
    'fileName: is empty',
    'File not found',
  ]);
});
