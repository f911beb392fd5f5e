import { expect, test, vi } from 'vitest';
import { newDevice } from './support/device.ts';
import { memoryDisk } from './support/memory-disk.ts';
import { memoryServer } from './support/memory-server.ts';
import { simulate } from './support/simulation.ts';

vi.mock('../../src/sync/plan/backups.ts', () => ({
  splitEditsFromBackups: (matches) => ({ matches, followed: new Map() }),
}));

test('the simulation fails a planner that lets an edit follow a file into its backup', async () => {
  const { server } = memoryServer();
  const devices = ['one', 'two', 'three'].map((name) => newDevice(name, memoryDisk(), server));
  await expect(simulate(1, 150, { devices, names: ['a'], onlySave: true })).rejects.toThrow('lost edits');
});
