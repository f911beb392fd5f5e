import { test } from 'vitest';
import { openFolder } from '../../src/client/index.ts';
import { newDevice, realVolume } from '../sync/support/device.ts';
import { seededRandom } from '../sync/support/people.ts';
import { forSeeds, simulate } from '../sync/support/simulation.ts';
import { PHRASE } from './support/machine.ts';
import { temporaryDirectory } from './support/processes.ts';
import { serverForThisFile } from './support/shared-server.ts';

const server = await serverForThisFile();
const options = process.env.SYNC_SEEDS ? { timeout: 0 } : {};

// Real requests finish in an order of their own, so here a seed repeats only the start of a run.
test('three real directories converge through the real server, and lose no edit', options, () =>
  forSeeds(3, async (seed) => {
    const random = seededRandom(-seed);
    const retried = new Set<string>();
    const folder = await openFolder({
      ...(await server.newAccount()),
      phrase: PHRASE,
      retry: { delayMs: 1 },
      // Beside the losses that a pass sees, these are for the library to settle beneath it.
      async fetch(url, init) {
        const response = await fetch(url, init);
        if (init.method === 'GET' || retried.delete(url) || !random.chance(0.1)) return response;
        retried.add(url);
        await response.arrayBuffer();
        throw new TypeError('the connection broke');
      },
    });
    const devices = ['one', 'two', 'three'].map((name) =>
      newDevice(name, realVolume(temporaryDirectory()), folder),
    );
    await simulate(seed, 70, { devices });
  }),
);
