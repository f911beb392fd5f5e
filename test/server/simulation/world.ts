import { env } from 'cloudflare:workers';
import { FOLDER, Folder } from '../../support/folder.ts';
import { createPast } from './kept.ts';
import { EMPTY, type State } from './model.ts';
import { createScheduler, seededRandom } from './scheduler.ts';

/** Development mode spares each request the token's look-up, a read that no fault can turn into damage. */
const SETTINGS = {
  origin: 'http://localhost',
  env: { DEVELOPMENT_MODE: 'on', RATE_LIMIT: undefined },
  // Faults pile up here until one request has run more than the Free plan's statements.
  plan: 'paid',
} as const;

/** All that the tasks of one schedule share. */
export function createWorld(seed: number) {
  const random = seededRandom(seed);
  const trace: string[] = [];
  const events = new Set<string>();
  const violations: string[] = [];
  // With one day, what was kept expires while the clients are at work.
  const retentionDays = random.pick([0, 1, 1, 1, 30]);
  return {
    random,
    retentionDays,
    databases: seed % 4 === 0 ? 3 : env.TEST_DATABASES,
    /** The binding of the database that is down just now. */
    down: undefined as string | undefined,
    settings: { ...SETTINGS, env: { ...SETTINGS.env, RETENTION_DAYS: retentionDays } },
    past: createPast(retentionDays),
    scheduler: createScheduler(random),
    folder: new Folder('5Simulated', '5Simulated', FOLDER),
    faultRate: random.pick([0.03, 0.1, 0.25]),
    /** Every state that the folder has had, oldest first. */
    history: [EMPTY] as State[],
    shares: [],
    daysPassed: 0,
    /** Calls that have thrown, and are still to take effect. */
    lateCalls: 0,
    trace,
    events,
    violations,
    /** Records something that a run of many schedules must have seen. */
    note(event: string) {
      events.add(event);
      trace.push(`  ${event}`);
    },
    /** Collects and does not throw, because the Worker would catch the error and answer 500. */
    check(holds: unknown, violation: string) {
      if (holds) return;
      violations.push(violation);
      trace.push(`VIOLATION: ${violation}`);
    },
  };
}

export type World = ReturnType<typeof createWorld>;
