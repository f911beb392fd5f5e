import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Inspector, inspect, isolatesOf, WORKER } from './inspector.ts';
import { median } from './median.ts';
import { type Runtime, workerBuild } from './runtime.ts';

const INTERVAL_MICROSECONDS = 250;
const DIRECTORY = '.wrangler/profiles';

const bundleLines = workerBuild.script.split('\n');

/** A function without a name goes by its source file, which the bundle gives in a comment. */
function nameOf({ functionName, url, lineNumber }): string {
  if (functionName || !url.startsWith('file:')) return functionName || `(${url || 'native'})`;
  const source = bundleLines.findLast(
    (line, index) => index <= lineNumber && /^\/\/ \S+\.m?[jt]s$/.test(line),
  );
  return `(${source?.split('/').slice(-2).join('/')})`;
}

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
  const unbroken = profile.timeDeltas.filter((delta) => delta < 2 * INTERVAL_MICROSECONDS);
  const interval = median([INTERVAL_MICROSECONDS, ...unbroken]);
  profile.timeDeltas.fill(Math.round(interval));
  profile.endTime = profile.startTime + interval * profile.samples.length;
  const names = new Map(profile.nodes.map(({ id, callFrame }) => [id, nameOf(callFrame)]));
  const selfMs = new Map<string, number>();
  for (const id of profile.samples) {
    const name = names.get(id);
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
  writeFileSync(join(DIRECTORY, 'worker.js'), bundleLines.join('\n'));
  const byIsolate = [...stopped].map(([isolate, { busyMs }]) => [isolate, busyMs]);
  console.error(`  ${path}: ${ms.toFixed(1)} ms in all`);
  console.error(`    ms by isolate: ${largest(byIsolate, 5)}\n    ms in the Worker: ${largest(selfMs, 14)}`);
  return result;
}
