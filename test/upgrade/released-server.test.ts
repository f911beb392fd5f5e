import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { CURRENT, RELEASES } from './support/builds.ts';
import { initMachine } from './support/machine.ts';
import { shareFiles, syncTogether, transferInBulk } from './support/mixed-clients.ts';
import { expectCleanAudit, openSite, type Site } from './support/site.ts';
import { tourCommandLine, tourLibrary } from './support/tours.ts';

/** Each field of a result, with the type of its value. */
function fieldsOf(value: unknown, path = ''): string[] {
  if (value === null || typeof value !== 'object')
    return [`${path}: ${value === null ? null : typeof value}`];
  return [path, ...Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`))];
}

describe.for(RELEASES)('the server of $name, with the new clients', (release) => {
  let site: Site;
  beforeAll(async () => {
    site = await openSite(release);
  });
  afterAll(() => site?.close());

  test('the command line works, and its --json has every released field', async () => {
    const released = fieldsOf(await tourCommandLine(site, release));
    const current = fieldsOf(await tourCommandLine(site, CURRENT));
    expect(released.filter((field) => !current.includes(field))).toEqual([]);
  });
  test('the library works', () => tourLibrary(site, CURRENT));
  test('they read and change what the released client wrote, and the reverse', () =>
    shareFiles(site, release));
  test('a mixed pair of syncing machines settles', () => syncTogether(site, release));
  test("many files and a large one go by HCFS's own routes", async () => {
    expect(await transferInBulk(site, release)).toEqual(['/download', '/upload', '/upload/session']);
  });
  test('the share commands say that it has no shares', async () => {
    const machine = await initMachine(CURRENT, await site.newAccount());
    await (await machine.folder()).upload('file', Buffer.from('text'));
    for (const args of [['create', 'file'], ['list'], ['revoke', 'token']])
      await expect(machine.json('share', ...args)).rejects.toThrow('this server is too old to share files');
  });
  test('the audit is clean', () => expectCleanAudit(site));
});
