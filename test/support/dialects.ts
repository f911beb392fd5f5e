import { expect } from 'vitest';
import type { Folder } from './folder.ts';
import { type Answer, asAdmin, type Options, send } from './http.ts';
import { advanceClock } from './stores.ts';

// One request in each of the three other rename APIs, with the folder's token as every credential.

/** A header set to undefined is left out. */
const withHeaders = (defaults: object, options: Options): Options => ({
  ...options,
  headers: Object.fromEntries(
    Object.entries({ ...defaults, ...options.headers }).filter(([, value]) => value !== undefined),
  ),
});

export interface DialectOptions extends Options {
  method?: string;
}

export const backendless = (folder: Folder, oldPathName, newName, options: DialectOptions = {}) =>
  send(options.method ?? 'PUT', `/${folder.hash}/${folder.token}/files/rename`, {
    json: { oldPathName, newName },
    ...options,
  });

export const kooDriveDate = (secondsAgo = 0) =>
  new Date(Date.now() - secondsAgo * 1000).toISOString().replace(/[-:]|\.\d+/g, '');

export const kooDrive = (folder: Folder, id: string, fields: object, options: DialectOptions = {}) =>
  send(options.method ?? 'POST', `/koodrive/ose/v1/files/rename/${id}`, {
    json: { containerId: folder.hash, renameMode: 3, ...fields },
    ...withHeaders(
      { Authorization: `Bearer+${folder.token}`, 'X-User-Id': folder.account, 'X-Date': kooDriveDate() },
      options,
    ),
  });

export const careValidate = (folder: Folder, id: string, fileName, options: DialectOptions = {}) =>
  send(options.method ?? 'PATCH', `/api/v1/users/me/files/${id}/metadata`, {
    json: { fileName },
    ...withHeaders({ Authorization: `Bearer ${folder.token}`, 'cv-api-key': folder.token }, options),
  });

export const statusAndBody = ({ status, json }: Answer) => [status, json];

export function expectRenamedTo(answer: Answer, path: string) {
  expect(statusAndBody(answer)).toEqual([200, path]);
}

export function expectBackendlessError(answer: Answer, status: number, code: number, message: string) {
  expect(statusAndBody(answer)).toEqual([status, { code, message: expect.stringContaining(message) }]);
}

export function expectKooDriveError(answer: Answer, status: number, message: string) {
  expect(statusAndBody(answer)).toEqual([status, { code: status, msg: expect.stringContaining(message) }]);
}

export function expectCareValidateError(
  answer: Answer,
  status: number,
  error: string,
  code = 'VALIDATION_ERROR',
) {
  expect(statusAndBody(answer)).toEqual([
    status,
    { status, success: false, error: expect.stringContaining(error), code },
  ]);
}

export const record = async (folder: Folder, ...relative_paths: string[]) =>
  (await folder.post('/register_folder_entries', { relative_paths })).ok;

export const forget = async (folder: Folder, ...relative_paths: string[]) =>
  (await folder.post('/unregister_folder_entries', { relative_paths })).ok;

export const records = async (folder: Folder) =>
  (await folder.get('list_folder_entries')).json.relative_paths;

/** A valid path of exactly `bytes` bytes that begins with `start`. */
export function pathOfBytes(start: string, bytes: number) {
  const missing = bytes - new TextEncoder().encode(start).length;
  return (
    start +
    Array.from({ length: missing }, (_, at) => (at % 200 === 199 && at < missing - 1 ? '/' : 'x')).join('')
  );
}

/** A revoked and an expired token of the folder's account. */
export async function deadTokens(folder: Folder) {
  const created = await asAdmin('POST', '/admin/tokens', { json: { ss58_address: folder.account } });
  (await asAdmin('DELETE', `/admin/tokens/${created.ok.token_id}`)).ok;
  const expiring = await folder.withToken({ expires_at: Math.floor(Date.now() / 1000) + 60 });
  advanceClock(61);
  return [created.ok.token, expiring.token];
}
