import { afterAll, describe, test } from 'vitest';
import { CURRENT, RELEASES } from './support/builds.ts';
import { shareFiles, syncTogether } from './support/mixed-clients.ts';
import { expectCleanAudit, openSite } from './support/site.ts';
import { tourCommandLine, tourLibrary } from './support/tours.ts';

const site = await openSite(CURRENT);
afterAll(() => site.close());

describe.for(RELEASES)('the new server, with the clients of $name', (release) => {
  test('the command line works', async () => void (await tourCommandLine(site, release)));
  test('the library works', () => tourLibrary(site, release));
  test('it reads and changes what the new client wrote, and the reverse', () => shareFiles(site, release));
  test('a mixed pair of syncing machines settles', () => syncTogether(site, release));
  test('the audit is clean', () => expectCleanAudit(site));
});
