import { expect } from 'vitest';
import { isOutage } from '../../../src/client/base/errors.ts';
import type { Audit } from './audit.ts';
import { Crash, type Device, lostAnswer } from './device.ts';
import type { MemoryServer } from './memory-server.ts';
import { type Habits, people, seededRandom } from './people.ts';
import { restorer } from './restorer.ts';
import { isBackup } from './saves.ts';

export interface World extends Habits {
  devices: Device[];
  /** Takes a backup of the server, and gives the function that restores it. */
  backUp?(): () => void;
  /** Another machine deletes, moves, restores, undoes and rewinds here, and every write of a pass is audited. */
  past?: { remote: MemoryServer; audit: Audit };
  /** False where some device cannot hold every name. */
  treesMustMatch?: boolean;
}

const syncedPart = (device: Device) => Object.entries(device.tree()).filter(([path]) => !path.endsWith('~'));

/** Random work on every device, with passes that overlap, crash and lose answers; then a calm, and the checks. */
export async function simulate(seed: number, turns: number, world: World): Promise<void> {
  const { devices, treesMustMatch = true } = world;
  const random = seededRandom(seed);
  const { past } = world;
  const { act: work, owed, discarded } = people(random, world);
  const other = past && restorer(random, past.remote, owed);
  past?.audit.begin(discarded);
  function act(device: Device): void {
    if (device === past?.audit.bystander) return;
    past?.audit.forgive(device);
    work(device);
  }
  const syncing = new Set<Device>();

  async function troubledPass(device: Device): Promise<void> {
    if (syncing.has(device)) return;
    const rate = (highest: number) => random.pick([0, 0, highest / 4, highest]);
    const [crashes, losses, meddling, overlaps] = [rate(0.06), rate(0.15), rate(0.08), rate(0.3)];
    syncing.add(device);
    try {
      await device.sync({
        allowMassDelete: true,
        onStep(step) {
          // Most steps only look, and a fault there is like the one before.
          const weight = step === 'disk.stat' || step === 'disk.list' ? 0.1 : 1;
          if (random.chance(crashes * weight)) throw new Crash();
          if (!step.startsWith('disk.') && random.chance(losses)) throw lostAnswer();
          if (random.chance(meddling * weight)) act(device);
          if (other && !step.startsWith('disk.') && random.chance(meddling)) other.runCommand();
        },
        async beforeRequest() {
          if (random.chance(overlaps)) await troubledPass(random.pick(devices));
        },
      });
    } catch (error) {
      if (!(error instanceof Crash || isOutage(error))) throw error;
    } finally {
      syncing.delete(device);
    }
  }

  /** Cuts a pass off at one of the steps that follow its first change, and takes back that pass or what it followed. */
  async function cutAndRewind(
    device: Device,
    { mark, runCommand }: NonNullable<typeof other>,
  ): Promise<void> {
    const rewind = mark();
    if (random.chance(0.5)) runCommand();
    const rate = random.pick([0.02, 0.1, 0.5]);
    let hasBegun = false;
    const onStep = (step: string): void => {
      hasBegun ||= /^(answer\.(move|remove|upload|setAttributes)|disk\.(makeDirectory|link|setMode))/.test(
        step,
      );
      if (hasBegun && random.chance(rate)) throw new Crash();
    };
    await device.sync({ allowMassDelete: true, onStep }).catch((error) => {
      if (!(error instanceof Crash)) throw error;
    });
    rewind();
    await troubledPass(device);
  }

  let restore: (() => void) | undefined;
  for (let turn = 0; turn < turns; turn++) {
    const device = random.pick(devices);
    if (random.chance(0.62)) act(device);
    else await troubledPass(device);
    if (other && random.chance(0.2)) other.runCommand();
    if (other && random.chance(0.15)) await cutAndRewind(random.pick(devices), other);
    if (random.chance(0.01) && device.disk.stat('.hcfs/state.json') && !past)
      device.remove('.hcfs/state.json');
    if (random.chance(0.03) && (await devices[0].sync({ allowMassDelete: true }))) restore = world.backUp?.();
    if (random.chance(0.01)) restore?.();
  }

  // One round brings everything to the server, and one takes it to every device.
  // A third is due only if a device rescued an edit from a backup in the second, which makes a conflict copy.
  let echoes = 0;
  for (let round = 1; round <= 2 || (round === 3 && echoes > 0); round++) {
    echoes = 0;
    for (const device of devices) echoes += (await device.sync({ allowMassDelete: true })).conflicts.length;
  }
  expect(past?.audit.faults ?? [], 'writes that no one asked for').toEqual([]);
  // The next save would destroy what is only in a backup.
  const kept = Object.entries(devices[0].tree()).flatMap(([path, text]) => (isBackup(path) ? [] : text));
  for (const device of devices) {
    // Without its note, a pass has to plan, and so shows that the note hid no work.
    if (device.disk.stat('.hcfs/idle.json')) device.remove('.hcfs/idle.json');
    const { counts, failed, skipped, attributesSetLocally } = await device.sync();
    // An edit to a file that a device has to skip stays on that device, which says so.
    if (skipped.length + failed.length > 0) kept.push(...Object.values(device.tree()));
    if (!treesMustMatch) continue;
    expect([failed, skipped, attributesSetLocally]).toEqual([[], [], []]);
    expect(counts).toEqual({ requests: 1, filesRead: 0, bytesUp: 0, bytesDown: 0, renameBatches: 0 });
    expect(syncedPart(device)).toEqual(syncedPart(devices[0]));
  }
  expect(
    [...owed].filter((text) => !kept.includes(text)),
    'lost edits',
  ).toEqual([]);
  expect(Object.keys(devices[0].tree()).filter((path) => path.includes('.hcfs'))).toEqual([]);
}

/** `SYNC_SEEDS=1000-5000` runs other seeds than the usual ones, and `SYNC_SEEDS=17` runs one. */
export async function forSeeds(count: number, run: (seed: number) => Promise<void>): Promise<void> {
  const [first, last = first] = (process.env.SYNC_SEEDS ?? `1-${count}`).split('-').map(Number);
  for (let seed = first; seed <= last; seed++) {
    await run(seed).catch((error) => {
      error.message = `SYNC_SEEDS=${seed} fails: ${error.message}`;
      throw error;
    });
  }
}
