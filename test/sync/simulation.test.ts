import { expect, test } from 'vitest';
import { attributesOf } from '../../src/disk/attributes.ts';
import { auditedWorld } from './support/audit.ts';
import { type Device, newDevice, syncedPair } from './support/device.ts';
import { memoryDisk } from './support/memory-disk.ts';
import { memoryServer } from './support/memory-server.ts';
import { people, seededRandom } from './support/people.ts';
import { forSeeds, simulate } from './support/simulation.ts';

const options = process.env.SYNC_SEEDS ? { timeout: 0 } : {};

function threeDevices() {
  const { server, backUp } = memoryServer();
  const devices = [
    newDevice('one', memoryDisk(), server),
    newDevice('two', memoryDisk({ foldsCase: true }), server),
    newDevice('three', memoryDisk({ tick: 2_000_000_000n, modes: false }), server),
  ];
  return { devices, backUp };
}

test('three devices converge and lose no edit, whatever crashes or gets lost', options, () =>
  forSeeds(120, (seed) => simulate(seed, 80, threeDevices())),
);

test('no restore, undo or rewind is reversed, and no step is taken twice', options, () =>
  forSeeds(60, (seed) => simulate(seed, 80, auditedWorld())),
);

test('no edit is lost in a backup, however programs save', options, () =>
  forSeeds(30, (seed) => simulate(seed, 60, { ...threeDevices(), names: ['a', 'b.txt'], onlySave: true })),
);

test('no edit is lost to names that differ only in case', options, () =>
  forSeeds(40, (seed) =>
    simulate(seed, 80, { ...threeDevices(), names: ['a', 'A', 'b', 'B'], treesMustMatch: false }),
  ),
);

const withAttributes = (device: Device) =>
  Object.entries(device.tree()).map(([path, text]) =>
    path.endsWith('/') ? path : [path, text, attributesOf(device.disk.stat(path))],
  );

test('when people take turns, each device becomes exactly what the other left', options, () =>
  forSeeds(100, async (seed) => {
    const random = seededRandom(seed);
    const { act } = people(random);
    const { laptop, desktop } = await syncedPair({}, { foldsCase: true });
    for (let turn = 0; turn < 10; turn++) {
      const [worker, follower] = random.chance(0.5) ? [laptop, desktop] : [desktop, laptop];
      do act(worker);
      while (random.chance(0.8));
      const left = withAttributes(worker);
      await worker.sync({ allowMassDelete: true });
      await follower.sync({ allowMassDelete: true });
      expect(withAttributes(worker)).toEqual(left);
      expect(withAttributes(follower)).toEqual(left);
    }
  }),
);
