import { expect, vi } from 'vitest';
import { asAdmin } from '../../support/http.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyLiveBlobs,
  resetStores,
} from '../../support/stores.ts';
import { hex } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';
import { act, register } from './clients.ts';
import { cron } from './faults.ts';
import { contentHash } from './model.ts';
import { createWorld, SETTINGS, type World } from './world.ts';

const CLIENTS = 3;
const ACTIONS_A_CLIENT = 3;
/** About as long as the clients take. */
const TICKS = 20;

/** Requests under way are held up for the whole day. A call that has thrown is not: D1 gives a batch 30 seconds. */
async function letADayPass(world: World) {
  while (world.lateCalls > 0) await world.scheduler.pause();
  advanceClock(DAY + 1);
  world.daysPassed++;
  world.note('a day passes');
  await cron(world);
}

async function play(world: World) {
  const { random, scheduler } = world;
  if (random.chance(0.8)) scheduler.spawn(() => register(world));
  for (let client = 0; client < CLIENTS; client++) {
    scheduler.spawn(async () => {
      for (let action = 0; action < ACTIONS_A_CLIENT; action++) await act(world);
    });
  }
  scheduler.spawn(() => cron(world), random.fraction() * TICKS);
  if (random.chance(0.4)) scheduler.spawn(() => letADayPass(world), random.fraction() * TICKS);
  await scheduler.run();
  expect(world.violations).toEqual([]);
}

async function expectSoundAfterDraining({ folder, history }: World) {
  advanceClock(32 * DAY);
  await sweep();

  const served = {};
  for (const file of (await folder.get('get_state', {}, SETTINGS)).ok.files) {
    const { bytes } = await folder.download(file.relative_path, SETTINGS);
    served[file.relative_path] = {
      content: contentHash(bytes),
      seq: file.revision_seq,
      revision: hex(file.revision_id),
    };
  }
  expect(served).toEqual(history.at(-1).files);
  await expectCountersExact();
  await expectOnlyLiveBlobs();
  for (let cursor = ''; cursor !== null; ) {
    const page = (await asAdmin('GET', `/admin/audit?cursor=${cursor}`, SETTINGS)).ok;
    expect(page).toMatchObject({ missing_blobs: [], orphan_blobs: [], wrong_counters: [] });
    cursor = page.next_cursor;
  }
}

/** Plays one seed on empty stores, and throws with its trace if anything is wrong. */
export async function runSchedule(seed: number): Promise<World> {
  const world = createWorld(seed);
  vi.setSystemTime('2030-01-01');
  // The pause before a retry: the next call waits for its turn anyway.
  vi.spyOn(scheduler, 'wait').mockResolvedValue().mockClear();
  await resetStores();
  try {
    await play(world);
    await expectSoundAfterDraining(world);
  } catch (error) {
    const replay = `Seed ${seed} failed. To replay it: SEED=${seed} npm run test:soak`;
    error.message = `${replay}\n${world.trace.join('\n')}\n${replay}\n${error.message}`;
    throw error;
  }
  return world;
}
