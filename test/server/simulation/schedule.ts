import { expect, vi } from 'vitest';
import { bindingOfAccount, useDatabases } from '../../support/databases.ts';
import type { Folder } from '../../support/folder.ts';
import { asAdmin } from '../../support/http.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyLiveBlobs,
  resetStores,
  rows,
} from '../../support/stores.ts';
import { hex } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';
import { act, register } from './clients.ts';
import { expectNeighboursUnharmed, settleNeighbours, spawnOutage } from './databases.ts';
import { cron } from './faults.ts';
import { request } from './judge.ts';
import { contentHash } from './model.ts';
import { expectShares, shareAndChange } from './shares.ts';
import { createWorld, type World } from './world.ts';

const CLIENTS = 3;
const ACTIONS_A_CLIENT = 4;
/** About as long as the clients take. */
const TICKS = 26;

/** Requests under way are held up for the whole day. A call that has thrown is not: D1 gives a batch 30 seconds. */
async function letADayPass(world: World) {
  while (world.lateCalls > 0) await world.scheduler.pause();
  advanceClock(DAY + 1);
  world.daysPassed++;
  world.note('a day passes');
  await cron(world);
}

async function comeAndGo(world: World, neighbour: Folder) {
  await request(world, 'a neighbour uploads', (options) => neighbour.upload('passes', 'x', {}, options));
  await request(world, 'a neighbour deletes', (options) => neighbour.delete('passes', options));
}

async function play(world: World, neighbours: Folder[]) {
  const { random, scheduler } = world;
  if (world.databases > 1) spawnOutage(world, TICKS);
  for (const neighbour of neighbours) scheduler.spawn(() => comeAndGo(world, neighbour));
  if (random.chance(0.8)) scheduler.spawn(() => register(world));
  for (let client = 0; client < CLIENTS; client++) {
    scheduler.spawn(async () => {
      for (let action = 0; action < ACTIONS_A_CLIENT; action++) await act(world);
    });
  }
  if (random.chance(0.5)) scheduler.spawn(() => shareAndChange(world), (random.fraction() * TICKS) / 2);
  scheduler.spawn(() => cron(world), random.fraction() * TICKS);
  if (random.chance(0.4)) scheduler.spawn(() => letADayPass(world), random.fraction() * TICKS);
  await scheduler.run();
  expect(world.violations).toEqual([]);
}

/** Every version that can be downloaded, against what the model says must be, and may be. */
async function expectKept({ folder, history, settings, past, daysPassed }: World) {
  const live = Object.values(history.at(-1).files).map((file) => file.content);
  const served: string[] = [];
  const ended = await rows(
    `select seq from changes join folders on folders.id = folder_id
      where before is not null and account = ? and folder_id = ?`,
    folder.account,
    history.at(-1).life ?? 0,
  );
  for (const { seq } of ended) {
    const { status, bytes } = await folder.downloadVersion(seq, settings);
    if (status !== 410) served.push(contentHash(bytes));
  }
  expect(served).toEqual(expect.arrayContaining(past.owed(daysPassed)));
  expect([...live, ...past.allowed(daysPassed)]).toEqual(expect.arrayContaining(served));
}

async function expectSoundAfterDraining(world: World) {
  const { folder, history, settings } = world;
  await sweep(settings);
  await expectKept(world);
  await expectShares(world);
  await expectCountersExact();
  for (let cursor = ''; cursor !== null; ) {
    const page = (await asAdmin('GET', `/admin/audit?cursor=${cursor}`, settings)).ok;
    expect(page).toMatchObject({ missing_blobs: [], orphan_blobs: [], wrong_counters: [] });
    cursor = page.next_cursor;
  }

  advanceClock((2 + world.retentionDays) * DAY);
  await sweep(settings);
  const served = {};
  for (const file of (await folder.get('get_state', {}, settings)).ok.files) {
    const { bytes } = await folder.download(file.relative_path, settings);
    served[file.relative_path] = {
      id: file.id,
      content: contentHash(bytes),
      seq: file.revision_seq,
      revision: hex(file.revision_id),
    };
  }
  expect(served).toEqual(history.at(-1).files);
  await expectShares(world);
  await expectCountersExact();
  await expectOnlyLiveBlobs();
}

/** Plays one seed on empty stores, and throws with its trace if anything is wrong. */
export async function runSchedule(seed: number): Promise<World> {
  const world = createWorld(seed);
  vi.setSystemTime('2030-01-01');
  // The pause before a retry: the next call waits for its turn anyway.
  vi.spyOn(scheduler, 'wait').mockResolvedValue().mockClear();
  useDatabases(world.databases);
  await resetStores();
  try {
    const neighbours = world.databases > 1 ? await settleNeighbours(world) : [];
    await play(world, neighbours);
    if (world.databases > 1)
      world.note(`the account lives on ${await bindingOfAccount(world.folder.account)}`);
    await expectSoundAfterDraining(world);
    await expectNeighboursUnharmed(world, neighbours);
  } catch (error) {
    const replay = `Seed ${seed} failed. To replay it: TEST_DATABASES=${world.databases} SEED=${seed} npm run test:soak`;
    error.message = `${replay}\n${world.trace.join('\n')}\n${replay}\n${error.message}`;
    throw error;
  }
  return world;
}
