import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Inspector, inspect, isolatesOf, WORKER } from './inspector.ts';
import { median } from './median.ts';
import type { Runtime } from './runtime.ts';

const INTERVAL_MICROSECONDS = 250;
const DIRECTORY = '.wrangler/profiles';

export async function startProfile(inspector: Inspector): Promise<void> {
  await inspector('Profiler.enable');
  await inspector('Profiler.setSamplingInterval', { interval: INTERVAL_MICROSECONDS });
  await inspector('Profiler.start');
}

/**
 * An isolate is sampled only while it runs, and the sample after a wait is given the whole wait. So each
 * sample is counted as one usual interval instead, also in the profile that this returns.
 */
export async function stopProfile(inspector: Inspector) {
  const { profile } = await inspector('Profiler.stop');
  const interval = median(profile.timeDeltas.length > 0 ? profile.timeDeltas : [0]);
  profile.timeDeltas.fill(Math.round(interval));
  profile.endTime = profile.startTime + interval * profile.samples.length;
  const frames = new Map(profile.nodes.map(({ id, callFrame }) => [id, callFrame]));
  const selfMs = new Map<string, number>();
  for (const id of profile.samples) {
    const { functionName, lineNumber } = frames.get(id);
    const name = functionName || `(line ${lineNumber + 1})`;
    if (name !== '(idle)') selfMs.set(name, (selfMs.get(name) ?? 0) + interval / 1000);
  }
  return { profile, selfMs, busyMs: [...selfMs.values()].reduce((sum, ms) => sum + ms, 0) };
}

const largest = (times: Iterable<[string, number]>, count: number): string =>
  [...times]
    .sort((a, b) => b[1] - a[1])
    .slice(0, count)
    .map(([name, ms]) => `${name} ${ms.toFixed(1)}`)
    .join(', ');

const attached = new WeakMap<Runtime, Map<string, Inspector>>();

/** Runs `work` under the profiler, writes the Worker's profile, and says where the time went. */
export async function profileOf<Result>(runtime: Runtime, name: string, work: () => Promise<Result>) {
  const inspectors = attached.get(runtime) ?? new Map<string, Inspector>();
  attached.set(runtime, inspectors);
  for (const isolate of await isolatesOf(runtime)) {
    if (!/^(core:(user|entry)|d1:|r2:|ratelimit|queues:)/.test(isolate)) continue;
    if (!inspectors.has(isolate)) inspectors.set(isolate, await inspect(runtime, isolate));
  }
  for (const inspector of inspectors.values()) await startProfile(inspector);
  const started = performance.now();
  const result = await work();
  const ms = performance.now() - started;
  const stopped = new Map();
  for (const [isolate, inspector] of inspectors) stopped.set(isolate, await stopProfile(inspector));

  const { profile, selfMs } = stopped.get(WORKER);
  const path = join(DIRECTORY, `${name.toLowerCase().replaceAll(',', '').replace(/\W+/g, '-')}.cpuprofile`);
  mkdirSync(DIRECTORY, { recursive: true });
  writeFileSync(path, JSON.stringify(profile));
  const byIsolate = [...stopped].map(([isolate, { busyMs }]) => [isolate, busyMs]);
  console.error(`  ${path}: ${ms.toFixed(1)} ms in all`);
  console.error(`    ms by isolate: ${largest(byIsolate, 5)}\n    ms in the Worker: ${largest(selfMs, 14)}`);
  return result;
}
