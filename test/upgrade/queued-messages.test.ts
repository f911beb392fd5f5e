import { convertV4MiniflareOptions, Miniflare } from 'miniflare';
import { describe, expect, onTestFinished, test } from 'vitest';
import { migrate } from '../../src/cli/runtime/migrate.ts';
import { temporaryDirectory } from '../e2e/support/processes.ts';
import { CURRENT, libraryOf, RELEASES, type Release } from './support/builds.ts';
import { ADMIN_TOKEN, expectCleanAudit } from './support/site.ts';
import { workerOf } from './support/variants.ts';

// The local queue forgets its messages when it stops. So both Workers run side by side here, on one store:
// the released one takes the requests and sends the messages, and the new one receives them. No cron runs.

async function sideBySide(release: Release) {
  const databases = release.has('databases') ? ['DB', 'DB_2', 'DB_3'] : ['DB'];
  const resourcePersistencePath = temporaryDirectory();
  function settings(isConsumed: boolean) {
    const workers = [release, CURRENT].map((build) => {
      const { script, options } = workerOf(build);
      return {
        ...options,
        name: build === release ? 'released' : 'current',
        script,
        modules: true,
        bindings: { ...options.bindings, ADMIN_TOKEN },
        d1Databases: databases,
        queueConsumers: isConsumed && build === CURRENT ? options.queueConsumers : {},
      };
    });
    const quiet = { cf: false, logRequests: false, handleStructuredLogs: () => {} };
    return convertV4MiniflareOptions({ ...quiet, host: '127.0.0.1', resourcePersistencePath, workers });
  }
  const miniflare = new Miniflare(settings(false));
  onTestFinished(() => miniflare.dispose());
  for (const binding of databases) await migrate(miniflare, binding, workerOf(CURRENT).migrations);

  let server = (await miniflare.ready).origin;
  const { createAdminClient, generateRecoveryPhrase, openFolder } = libraryOf(release);
  const admin = () => createAdminClient({ server, token: ADMIN_TOKEN });
  return {
    admin,
    async startConsuming() {
      await miniflare.setOptions(settings(true));
      server = (await miniflare.ready).origin;
    },
    runReleasedCron: async () => (await miniflare.getWorker('released')).scheduled(),
    /** Leaves a folder to be cleaned up on every database. */
    async unregisterEverywhere() {
      for (const account of databases.map((binding) => `5On${binding.replace('_', '')}`)) {
        const { token } = await admin().createToken({ ss58_address: account });
        const folder = await openFolder({ server, account, token, phrase: generateRecoveryPhrase() });
        await folder.register();
        await folder.upload('file', Buffer.from('text'));
        expect(await folder.unregister()).toBe(1);
      }
      const { databases: placed = [{ accounts: 1 }] } = await admin().status();
      expect(placed).toMatchObject(databases.map(() => ({ accounts: 1 })));
    },
  };
}

describe.for(RELEASES)('the new Worker does the clean-up that the Worker of $name', (release) => {
  test('asked for after a request', async () => {
    const workers = await sideBySide(release);
    await workers.startConsuming();
    await workers.unregisterEverywhere();
    await expectCleanAudit(workers);
  });

  test.runIf(release.has('databases'))('passed on, having cleaned one database of several', async () => {
    const workers = await sideBySide(release);
    await workers.unregisterEverywhere();
    await workers.startConsuming();
    expect(await workers.admin().status()).toMatchObject({ pending_folder_purges: 3 });
    await workers.runReleasedCron();
    await expectCleanAudit(workers);
  });
});
