import { afterAll, describe, expect, test } from 'vitest';
import { CURRENT, RELEASES } from './support/builds.ts';
import { swapLinks } from './support/links.ts';
import { shareFiles, syncTogether, transferInBulk } from './support/mixed-clients.ts';
import { expectCleanAudit, openSite } from './support/site.ts';
import { expectEveryField, TOURS } from './support/tours.ts';

const site = await openSite(CURRENT);
afterAll(() => site.close());

describe.for(RELEASES)('the new server, with the clients of $name', (release) => {
  test.for(TOURS)('$title runs unchanged on both clients, with every field', async ({ tour }) => {
    expectEveryField(await tour(site, release, release), await tour(site, CURRENT, release));
  });
  test('it reads and changes what the new client wrote, and the reverse', () => shareFiles(site, release));
  test('a mixed pair of syncing machines settles', () => syncTogether(site, release));
  test('it downloads what went up in a batch, and a file in pieces', async () => {
    expect(await transferInBulk(site, release)).toEqual(
      expect.arrayContaining(['/download_batch', '/upload/stream', '/upload_batch']),
    );
  });
  test.runIf(release.has('links'))('each client handles the links of the other', () =>
    swapLinks(site, release),
  );
  test('the audit is clean', () => expectCleanAudit(site));
});
