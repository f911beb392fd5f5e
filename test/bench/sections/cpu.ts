import { EXAMPLES } from '../requests/all.ts';
import { nameOf, newStage } from '../requests/example.ts';
import { type Answer, type Prepared, send, successOf } from '../support/http.ts';
import { inspect } from '../support/inspector.ts';
import { median } from '../support/median.ts';
import { flags, scaled } from '../support/options.ts';
import { startProfile, stopProfile } from '../support/profile.ts';
import type { Findings } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';

const FREE_PLAN_MS = 10;
const RUNS = flags.quick ? 1 : 3;

/** A sampled figure from another machine is good to a factor of two at best. */
const outlook = (ms: number): string =>
  ms < FREE_PLAN_MS / 2 ? 'yes' : ms < FREE_PLAN_MS * 2 ? 'borderline' : 'no';

export async function measure(): Promise<Findings> {
  // Without the consumer, whose work would be counted against whichever request is under way.
  const runtime = await startRuntime({ inspect: true, queueConsumers: {} });
  const [stage, inspector] = [await newStage(runtime), await inspect(runtime)];
  const rows: string[][] = [];
  for (const example of EXAMPLES.filter(({ repeats }) => repeats)) {
    const times: number[] = [];
    for (let run = 0; run <= RUNS; run++) {
      const requests: Prepared[] = [];
      while (requests.length < scaled(example.repeats)) requests.push(await example.prepare(stage));
      const answers: Answer[] = [];
      await startProfile(inspector);
      for (const request of requests) answers.push(await send(request));
      const { busyMs } = await stopProfile(inspector);
      for (const answer of answers) example.verify?.(successOf(answer));
      // The first run warms up.
      if (run > 0) times.push(busyMs / requests.length);
    }
    rows.push([nameOf(example), median(times).toFixed(1), outlook(median(times))]);
  }
  return { tables: [{ columns: ['Request', 'CPU, ms', `Within ${FREE_PLAN_MS} ms`], rows }] };
}
