import Backendless from 'backendless';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { serverForThisFile } from './support/shared-server.ts';

const server = await serverForThisFile();

// First of all: initApp sends a request at once, by default to Backendless's own servers.
Backendless.serverURL = server.url;

const APPLICATION_ID = 'abc1234567890def';

let account: string;
let token: string;

const call = (path: string, init: RequestInit = {}) =>
  fetch(server.url + path, { ...init, headers: { Authorization: `Bearer ${token}` } });

async function upload(path: string) {
  const body = new FormData();
  body.set('account_ss58', account);
  body.set('folder_hash', APPLICATION_ID);
  body.set('relative_path', path);
  body.set('file', new Blob([path]));
  expect((await call('/upload', { method: 'POST', body })).status).toBe(200);
}

async function paths() {
  const { Success } = await (await call(`/get_state/${account}/${APPLICATION_ID}`)).json();
  return Success.files.map((file) => file.relative_path);
}

/** The package asks for the application's settings, which are not offered. It logs that, and goes on. */
async function initApp(key: string) {
  Backendless.initApp(APPLICATION_ID, key);
  expect(Backendless.appPath).toBe(`${server.url}/${APPLICATION_ID}/${key}`);
  await expect(Backendless.appInfoPromise()).rejects.toMatchObject({ status: 404 });
}

beforeEach(async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  ({ account, token } = await server.newAccount());
  await upload('documentation/readme.txt');
  await upload('documentation/guides/start.txt');
  await initApp(token);
});
afterEach(() => vi.restoreAllMocks());

it('renames a file', async () => {
  const renamed = await Backendless.Files.renameFile('/documentation/readme.txt', 'à lire 日本語.txt');
  expect(renamed).toBe('/documentation/à lire 日本語.txt');
  expect(await paths()).toEqual(['documentation/à lire 日本語.txt', 'documentation/guides/start.txt']);
});

it('renames a directory', async () => {
  expect(await Backendless.Files.renameFile('documentation', 'docs')).toBe('/docs');
  expect(await paths()).toEqual(['docs/readme.txt', 'docs/guides/start.txt']);
});

it('sees the error codes', async () => {
  for (const [path, name, status, code, message] of [
    ['documentation/readme.txt', 'a/b', 400, 6006, 'Path contains prohibited symbols: a/b'],
    ['nowhere/readme.txt', 'a', 404, 6000, 'File or directory cannot be found.'],
    ['documentation/missing.txt', 'a', 404, 6007, 'The specified resource was not found'],
    ['documentation/readme.txt', 'guides', 409, 6018, 'already exists: guides'],
  ]) {
    const error = { status, code, message: expect.stringContaining(message) };
    await expect(Backendless.Files.renameFile(path, name)).rejects.toMatchObject(error);
  }
});

it('sees the codes of the bodies that renameFile would not send', async () => {
  const put = async (data: object) => Backendless.request.put({ url: Backendless.urls.fileRename(), data });
  await expect(put({ oldPathName: '/documentation' })).rejects.toMatchObject({ code: 8010 });
  await expect(put({ oldPathName: '/documentation', newName: null })).rejects.toMatchObject({ code: 6028 });
});

it("is refused with an application key alone, and renames with a user's token", async () => {
  await initApp((await server.admin.createToken({ ss58_address: account, access: 'none' })).token);
  await expect(Backendless.Files.renameFile('documentation', 'docs')).rejects.toMatchObject({
    status: 403,
    code: 4000,
  });

  Backendless.UserService.setCurrentUser({ 'user-token': token });
  expect(await Backendless.Files.renameFile('documentation', 'docs')).toBe('/docs');
});
