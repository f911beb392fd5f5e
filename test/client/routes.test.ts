import { expect, test } from 'vitest';
import * as library from '../../src/client/index.ts';
import { createAdminClient, createClient } from '../../src/client/index.ts';
import { pathHash } from '../../src/protocol/paths.ts';
import { admin, adminConnection, loseAnswers, newAccount, store } from './support/folders.ts';

// Whatever is named here has to keep working in every later release.
test('the library exports these names and no others', () => {
  expect(Object.keys(library).sort()).toEqual([
    'HcfsError',
    'createAdminClient',
    'createClient',
    'deriveFolderKey',
    'generateRecoveryPhrase',
    'openFolder',
    'openKeyFile',
    'openLink',
    'openShares',
    'parseRecoveryPhrase',
    'recordMove',
    'recordRemoval',
    'sealKeyFile',
  ]);
});

test('the listing calls give parsed answers, with bytes as hex', async () => {
  const { client, folder } = await newAccount('5Grw?#é');
  await folder.register('laptop');
  const [file] = await store(folder, 'docs/50% & more.pdf');
  const entry = { path_hash: pathHash(file.path), revision_id: file.revisionId, relative_path: file.path };

  expect((await client.health()).status).toBe('healthy');
  expect((await client.listFolders()).folders).toMatchObject([{ label: 'default', device_name: 'laptop' }]);
  expect((await client.getState(folder.hash, { limit: 1 })).files).toMatchObject([entry]);
  expect((await client.browse(folder.hash)).folders).toMatchObject([{ name: 'docs', file_count: 1 }]);
  expect((await client.searchFiles({ q: '% & m', file_type: 'pdf' })).files).toMatchObject([entry]);
  expect((await client.fileHistory(folder.hash, file.pathHash)).changes).toMatchObject([{ kind: 'created' }]);
  expect(await client.userSummary()).toMatchObject({ file_count: 1, total_bytes: file.size });
  expect(await client.fileTypeSummary()).toMatchObject({ pdf: 1, pdf_bytes: file.size });
  expect(await client.sourceSummary()).toMatchObject({ other: 1 });
});

test('a hidden path can be filled in, and a delete can name the revision it saw', async () => {
  const { client, open } = await newAccount();
  const folder = await open({ hideNames: true });
  const [file] = await store(folder, 'a');
  const entries = [{ path_hash: file.pathHash, relative_path: 'a' }];
  expect(await client.registerRelativePaths(folder.hash, entries)).toEqual({
    updated: 1,
    skipped: 0,
    errors: [],
  });

  const stale = client.deleteFile(folder.hash, file.pathHash, '0'.repeat(64));
  await expect(stale).rejects.toMatchObject({ name: 'HcfsError', code: 'conflict', status: 409 });
  expect((await client.deleteFile(folder.hash, file.pathHash)).status).toBe('deleted');
});

test('a plain file without a folder is stored, read in part and deleted', async () => {
  const { client } = await newAccount();
  const { file_id } = await client.uploadPlain({ file: new Blob(['0123456789']), file_name: 'a.txt' });
  expect(
    new TextDecoder().decode(await (await client.download('', file_id, 'bytes=2-4')).arrayBuffer()),
  ).toBe('234');
  await client.deleteFile('', file_id);
  await expect(client.download('', file_id)).rejects.toMatchObject({ code: 'not_found' });
});

test('the admin calls set a quota, report, audit and end a token', async () => {
  const { client, options, folder } = await newAccount();
  expect(await admin.setQuota(options.account, 10)).toMatchObject({ quota_bytes: 10, file_count: 0 });
  expect(await admin.usage(options.account)).toMatchObject({ quota_bytes: 10, file_count: 0 });
  expect((await client.canUpload(folder.hash, 11)).result).toBe(false);
  await expect(store(folder, 'a')).rejects.toMatchObject({ code: 'quota_exceeded' });
  expect((await admin.status()).open_sessions).toBe(0);
  expect((await admin.audit()).missing_blobs).toEqual([]);

  const [{ token_id }] = (await admin.listTokens(options.account)).tokens;
  const forgetful = createAdminClient({ ...adminConnection, fetch: loseAnswers(token_id, 1) });
  expect(await forgetful.revokeToken(token_id)).toEqual({ status: 'revoked' });
  await expect(client.listFolders()).rejects.toMatchObject({ code: 'unauthorized' });
});

test.each([
  [{ server: 'localhost:8787' }, 'the server must be a URL'],
  [{ server: 'https://user:secret@hcfs.test' }, 'must have no user name'],
  [{ token: 'secret\n' }, 'the token is empty, or has a character'],
  [{ account: 'a/b' }, 'the account contains "/"'],
])('bad settings are refused before any request, and no secret is quoted (%#)', (settings, message) => {
  const create = () => createClient({ server: 'https://hcfs.test', account: 'a', token: 't', ...settings });
  expect(create).toThrow(message);
  expect(create).not.toThrow('secret');
});
