import { expect, test, vi } from 'vitest';
import { newDevice } from './support/device.ts';
import { memoryDisk } from './support/memory-disk.ts';
import { memoryServer } from './support/memory-server.ts';
import { simulate } from './support/simulation.ts';

vi.mock('../../src/sync/plan/backups.ts', () => ({
  splitEditsFromBackups: (matches) => ({ matches, followed: new Map() }),
}));

test('the simulation fails a planner that lets an edit follow a file into its backup', async () => {
  // Any change to the order of a pass's steps changes what a seed does, so no single seed is relied on.
  let alarms = 0;
  for (let seed = 1; seed <= 10; seed++) {
    const { server } = memoryServer();
    const devices = ['one', 'two', 'three'].map((name) => newDevice(name, memoryDisk(), server));
    await simulate(seed, 150, { devices, names: ['a'], onlySave: true }).catch((error) => {
      if (error.message.includes('lost edits')) alarms++;
    });
  }
  expect(alarms).toBeGreaterThanOrEqual(5);
});
