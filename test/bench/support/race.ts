import { median } from './median.ts';
import { flags } from './options.ts';
import { profileOf } from './profile.ts';
import type { Runtime } from './runtime.ts';

/** Only `run` is timed. `verify` then throws unless the work was really done. */
export interface Trial<Result = unknown> {
  run(): Promise<Result>;
  verify(result: Result): unknown;
}

export interface Contender {
  name: string;
  /** What --profile looks into. */
  runtime?: Runtime;
  /** For one so slow that it takes part only in the first round that counts. */
  once?: boolean;
  /** Is given 0, 1, 2 and so on. */
  prepare(round: number): Trial | Promise<Trial>;
}

export async function timed(trial: Trial): Promise<number> {
  const started = performance.now();
  const result = await trial.run();
  const ms = performance.now() - started;
  await trial.verify(result);
  return ms;
}

const brief = (ms: number): number => Number(ms.toPrecision(3));

/**
 * Gives each contender's median in milliseconds, or undefined for one that is absent. They take turns, and
 * another starts each round, so that a slow spell of the machine falls on all of them.
 */
export async function race(
  contenders: (Contender | undefined)[],
  { runs, warmUps = 1 }: { runs: number; warmUps?: number },
): Promise<(number | undefined)[]> {
  const present = contenders.filter((contender) => contender !== undefined);
  const times = new Map(present.map((contender) => [contender, [] as number[]]));
  const rounds = warmUps + (flags.quick ? 1 : runs);
  for (let round = 0; round < rounds; round++) {
    for (const turn of present.keys()) {
      const contender = present[(round + turn) % present.length];
      if (contender.once && round !== warmUps) continue;
      const ms = await timed(await contender.prepare(round));
      if (round >= warmUps) times.get(contender).push(ms);
    }
  }

  for (const [{ name, runtime, prepare }, all] of times) {
    const range = `${brief(Math.min(...all))} to ${brief(Math.max(...all))}`;
    console.error(`  ${name}: ${brief(median(all))} ms (${range}, ${all.length} runs)`);
    if (!flags.profile || !runtime) continue;
    const trial = await prepare(rounds);
    await trial.verify(await profileOf(runtime, name, trial.run));
  }
  return contenders.map((contender) => contender && median(times.get(contender)));
}
