import { env } from 'cloudflare:workers';
import { expect } from 'vitest';
import { ALL_BINDINGS, DOWN, isSurveyForPlace } from '../../support/databases.ts';
import { FOLDER, Folder } from '../../support/folder.ts';
import type { Interceptor } from '../../support/intercept.ts';
import { rowsIn } from '../../support/stores.ts';
import type { World } from './world.ts';

// What a schedule over three databases adds. The clients' first requests race to place their account, one
// database is down for a while, and neighbours on the others leave work for the same clean-up and bucket.

export const DATABASE_EVENTS = [
  ...ALL_BINDINGS.flatMap((binding) => [`${binding} is down`, `the account lives on ${binding}`]),
  'a placement passes over one that is down',
];

/** Stands before the faults of one invocation. */
export function amongDatabases(world: World): Interceptor {
  return async (call, proceed) => {
    const results = await proceed();
    // The real sizes depend on the schedules before this one.
    if (call.service === 'd1' && isSurveyForPlace(call))
      results[0].meta.size_after = world.random.fraction() * 1e9;
    return results;
  };
}

/** Throws if the call is to the database that is down just now. */
export function meetOutage(world: World, call, fate: { faulted: boolean }) {
  if (call.service !== 'd1' || call.database !== world.down) return;
  world.note(`${world.down} is down`);
  if (isSurveyForPlace(call)) world.note('a placement passes over one that is down');
  fate.faulted = true;
  throw new Error(DOWN);
}

export function spawnOutage(world: World, ticks: number) {
  const { random, scheduler } = world;
  const [binding, start] = [random.pick(ALL_BINDINGS), random.pick([0, random.fraction() * ticks])];
  const set = (down?: string) => async () => Object.assign(world, { down });
  scheduler.spawn(set(binding), start);
  scheduler.spawn(set(), start + (random.fraction() * ticks) / 3);
}

export async function settleNeighbours(world: World): Promise<Folder[]> {
  const neighbours = [];
  const without = world.random.pick([1, 2, 3]);
  for (const database of [1, 2, 3].filter((number) => number !== without)) {
    const account = `5Neighbour${database}`;
    await rowsIn(env.DB, 'insert into places values (?, ?, 0)', account, database);
    const folder = new Folder(account, account, FOLDER);
    (await folder.upload('stays', account, {}, { ...world.settings, intercept: [] })).ok;
    neighbours.push(folder);
  }
  return neighbours;
}

export async function expectNeighboursUnharmed(world: World, neighbours: Folder[]) {
  for (const folder of neighbours)
    expect((await folder.download('stays', world.settings)).text).toBe(folder.account);
}
