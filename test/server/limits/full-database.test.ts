import { expect, it, vi } from 'vitest';
import { newFolder } from '../../support/folder.ts';
import { asAdmin, expectError } from '../../support/http.ts';
import { failBefore, isWrite, on } from '../../support/intercept.ts';
import { meter } from '../../support/meter.ts';
import { sessionRequest } from '../../support/session.ts';
import { tryToBegin, tryToShare } from '../../support/share.ts';
import { seededFolder, snapshot } from '../../support/stores.ts';
import { fileIdOf, moveTo } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';

const status = async (options = {}) => (await asAdmin('GET', '/admin/status', options)).ok;

/** A limit that the database has all but reached. */
const nearlyFull = async () => ({
  env: { DATABASE_LIMIT_MB: `${(await status()).database_bytes / 0.97 / 1e6}` },
});

it('refuses growth short of the limit, while deleting and unregistering work and make room', async () => {
  const folder = await seededFolder(2000);
  const [file] = await folder.add('a', 'b', 'c');
  const full = await nearlyFull();
  const { database_bytes, database_full_at_bytes, database_limit_bytes } = await status(full);
  expect([database_full_at_bytes < database_bytes, database_bytes < database_limit_bytes]).toEqual([
    true,
    true,
  ]);

  const before = await snapshot();
  const { cost, intercept } = meter();
  for (const answer of [
    await folder.upload('new', 'content', {}, { ...full, intercept }),
    await folder.uploadPlain('new', 'content', {}, full),
    await folder.send('POST', '/upload/session', {
      json: await sessionRequest(folder, 'new', 'data', 4),
      ...full,
    }),
    await folder.rename([moveTo(file, 'moved')], {}, full),
    await folder.setAttributes(file, [1], full),
    await folder.sibling().register({}, full),
    await folder.post('/register_folder_entries', { relative_paths: ['d'] }, full),
  ]) {
    expectError(answer, 507, 'database_full', 'deleting and unregistering still work');
  }
  for (const answer of [await tryToShare(folder, 'x', {}, full), await tryToBegin(folder, 1, {}, full)])
    expect(answer.json.error).toBe('database_full');
  expect(cost).toMatchObject({ r2Calls: 0, rowsWritten: 0 });
  expect(await snapshot()).toEqual(before);

  expect((await folder.download('a', full)).text).toBe('a');
  (await folder.delete('b', full)).ok;
  (await folder.post('/delete_files', { file_ids: [fileIdOf('c')] }, full)).ok;
  (await folder.unregister(full)).ok;
  await sweep();
  (await folder.upload('new', 'content', {}, full)).ok;
});

it('names a limit that is no number, and does not take it for none', async () => {
  const answer = await (await newFolder()).register({}, { env: { DATABASE_LIMIT_MB: '10 GB' } });
  expectError(answer, 503, 'not_ready', 'DATABASE_LIMIT_MB');
});

it.each([
  ['D1_ERROR: Exceeded maximum DB size', 507, 'database_full', null],
  [
    "Your account has exceeded D1's maximum account storage limit, please contact Cloudflare",
    507,
    'database_full',
    null,
  ],
  ["Your account has exceeded D1's free tier daily row write limit.", 503, 'daily_limit_reached', '3600'],
  ["Your account has exceeded D1's free tier daily row read limit.", 503, 'daily_limit_reached', '3600'],
])('"%s" is named on every kind of route', async (fault, code, error, retryAfter) => {
  const folder = await newFolder();
  const [file] = await folder.add('a');
  vi.setSystemTime('2030-01-01T23:00:00Z');
  const once = () => ({ intercept: [on(isWrite, failBefore(fault))] });
  for (const answer of [
    await folder.rename([moveTo(file, 'b')], {}, once()),
    await folder.delete('a', once()),
    await folder.get('get_state', {}, { intercept: [failBefore(fault)] }),
  ]) {
    expectError(answer, code, error);
    expect(answer.headers.get('Retry-After')).toBe(retryAfter);
  }
});
