import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { CURRENT, RELEASES } from './support/builds.ts';
import { swapLinks } from './support/links.ts';
import { initMachine, joinMachine } from './support/machine.ts';
import { shareFiles, syncTogether, transferInBulk } from './support/mixed-clients.ts';
import { expectCleanAudit, openSite, type Site } from './support/site.ts';
import { expectEveryField, TOURS } from './support/tours.ts';

describe.for(RELEASES)('the server of $name, with the new clients', (release) => {
  let site: Site;
  beforeAll(async () => {
    site = await openSite(release);
  });
  afterAll(() => site?.close());

  test.for(TOURS)('$title runs unchanged on both clients, with every field', async ({ tour }) => {
    expectEveryField(await tour(site, release, release), await tour(site, CURRENT, release));
  });
  test('they read and change what the released client wrote, and the reverse', () =>
    shareFiles(site, release));
  test('a mixed pair of syncing machines settles', () => syncTogether(site, release));
  test('many files and a large one go by the best routes that it has', async () => {
    expect(await transferInBulk(site, release)).toEqual([
      '/download',
      ...(release.has('batches') ? ['/download_batch'] : []),
      '/upload',
      release.has('streams') ? '/upload/stream' : '/upload/session',
      ...(release.has('batches') ? ['/upload_batch'] : []),
    ]);
  });
  test('a new machine joins, and each command works or says that the server is too old', async () => {
    const old = await initMachine(release, await site.newAccount());
    old.write('tree', { file: 'text' });
    await old.json('put', 'tree', '/');
    const machine = await joinMachine(CURRENT, old);
    expect(await machine.json('status')).toMatchObject({ usage: { file_count: 1 } });
    expect(await machine.json('check')).toMatchObject({ verified: 1 });
    expect(await machine.json('history', 'file')).toMatchObject({ changes: [{ kind: 'created' }] });
    expect(await machine.refusal('upload', 'list')).toBe('unsupported');
    expect(await machine.json('rm', 'file', '--permanent')).toMatchObject({ deleted: 1 });
  });
  test.runIf(!release.has('links'))('the share commands say that it has no shares', async () => {
    const machine = await initMachine(CURRENT, await site.newAccount());
    await (await machine.folder()).upload('file', Buffer.from('text'));
    for (const args of [['create', 'file'], ['list'], ['revoke', 'token']])
      await expect(machine.json('share', ...args)).rejects.toThrow('this server is too old to share files');
  });
  test.runIf(release.has('links'))('each client handles the links of the other', () =>
    swapLinks(site, release),
  );
  test('the audit is clean', () => expectCleanAudit(site));
});
