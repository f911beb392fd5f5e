import { afterAll, expect, test } from 'vitest';
import { CURRENT, RELEASES } from './support/builds.ts';
import { initMachine } from './support/machine.ts';
import { firstResultOf } from './support/processes.ts';
import { openSite } from './support/site.ts';
import { SYNCED, sync } from './support/sync.ts';

const site = await openSite(CURRENT);
afterAll(() => site.close());

test.for(RELEASES)(
  'a sync of $name and a new one keep each other out, but not after a crash',
  async (release) => {
    const old = await initMachine(release, await site.newAccount());
    for (const [index, [holder, other]] of [
      [old, old.using(CURRENT)],
      [old.using(CURRENT), old],
    ].entries()) {
      old.write(SYNCED, { [`before ${index}`]: 'text' });
      const watching = holder.start('sync', SYNCED, '--watch', '--json');
      await firstResultOf(watching);
      await expect(sync(other)).rejects.toThrow('Another sync is running');
      watching.child.kill('SIGKILL');
      await watching.ended;
      old.write(SYNCED, { [`after ${index}`]: 'text' });
      expect(await sync(other)).toMatchObject({ uploaded: [`after ${index}`] });
    }
  },
);
