import { createHash } from 'node:crypto';

/** The same seed gives the same numbers. */
export function seededRandom(seed: number) {
  let draws = 0;
  const block = () => createHash('sha256').update(`${seed} ${draws++}`).digest();
  const fraction = () => block().readUInt32LE() / 2 ** 32;
  const pick = <Item>(items: readonly Item[]) => items[Math.floor(fraction() * items.length)];
  return { fraction, pick, chance: (probability: number) => fraction() < probability };
}

export type Random = ReturnType<typeof seededRandom>;

/**
 * Runs tasks one at a time, in simulated ticks. A task runs until it pauses or ends, and only then is
 * the next one woken, so the order depends on the seed and never on how long a real call takes.
 */
export function createScheduler(random: Random) {
  const sleepers: { at: number; wake: () => void }[] = [];
  let now = 0;
  let turn = Promise.withResolvers<void>();

  /** Mostly short, and now and then long enough for whole requests to overtake this one. */
  const anyDelay = () => random.fraction() * (random.chance(0.15) ? 15 : 1);

  return {
    spawn(task: () => Promise<unknown>, delay = anyDelay()) {
      const wake = () =>
        task().then(
          () => turn.resolve(),
          (error) => turn.reject(error),
        );
      sleepers.push({ at: now + delay, wake });
    },
    pause: () =>
      new Promise<void>((wake) => {
        sleepers.push({ at: now + anyDelay(), wake });
        turn.resolve();
      }),
    /** Ends when every task has, or with the first error. */
    async run() {
      while (sleepers.length > 0) {
        const next = sleepers.sort((a, b) => a.at - b.at).shift();
        now = next.at;
        turn = Promise.withResolvers();
        next.wake();
        await turn.promise;
      }
    },
  };
}
