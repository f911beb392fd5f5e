import { createRequire } from 'node:module';
import { availableParallelism, cpus, loadavg, machine, totalmem, type } from 'node:os';
import { endSection } from './support/cleanup.ts';
import { chosenSections, flags } from './support/options.ts';
import { HOW_TO_GET_RCLONE, rcloneProblem, rcloneVersion } from './support/rclone.ts';
import { duration, type Findings, render, TARGET_COLUMNS } from './support/report.ts';

// Progress goes to standard error, and the tables of results to standard output.

/** What a user waits for, and the memory that it takes. */
const MAIN = ['sync', 'latency', 'growth', 'large', 'paths', 'batches', 'rename', 'heap'];
const OTHERS = [
  'scale',
  'unregister',
  'uploads',
  'throughput',
  'pieces',
  'listing',
  'limits',
  'costs',
  'cpu',
  'web',
];
const SECTIONS = [...MAIN, ...OTHERS];
const WITH_RCLONE = ['sync', 'latency', 'large', 'rename'];

const USAGE = `Usage: npm run bench -- [section...] [--quick] [--profile]

  sections   ${MAIN.join(', ')} (together: main),
             ${OTHERS.join(', ')} (default: all)
  --quick    a tenth of the sizes and one run, to try the benchmark itself
  --profile  one more run of each timing under the profiler, written to .wrangler/profiles/

rclone is the program that BENCH_RCLONE names, or else the one on the PATH.`;

function describeMachine(): string {
  const { version } = createRequire(import.meta.url)('miniflare/package.json');
  const peers = createRequire(import.meta.url)('../../package.json').devDependencies;
  return [
    `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB,`,
    `${type()} ${machine()}, load ${loadavg()[0].toFixed(1)} at the start. Node ${process.versions.node},`,
    `Miniflare ${version}, R2-Explorer ${peers['r2-explorer']},`,
    rcloneVersion ? `${rcloneVersion}.` : 'no rclone: it is not installed, so its rows are skipped.',
  ].join(' ');
}

const named = chosenSections.flatMap((name) => (name === 'main' ? MAIN : name));
const sections = named.length > 0 ? named : SECTIONS;
const unknown = sections.find((name) => !SECTIONS.includes(name));
if (unknown !== undefined) console.error(`There is no section "${unknown}".\n`);
if (unknown !== undefined || flags.help) {
  console.error(USAGE);
  process.exit(flags.help ? 0 : 2);
}
if (sections.some((name) => WITH_RCLONE.includes(name))) {
  const problem = rcloneProblem();
  if (problem || !rcloneVersion)
    console.error(`${problem ?? 'rclone is not installed.'} ${HOW_TO_GET_RCLONE}`);
  if (problem) process.exit(2);
}
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(130));

const hardware = describeMachine();
const found: Findings[] = [];
for (const name of sections) {
  console.error(name);
  const started = performance.now();
  try {
    found.push(await (await import(`./sections/${name}.ts`)).measure());
    console.error(`  took ${duration(performance.now() - started)}`);
  } catch (error) {
    console.error(`The section "${name}" failed, and its figures are left out.`, error);
    process.exitCode = 1;
  } finally {
    await endSection();
  }
}

const targets = { columns: TARGET_COLUMNS, rows: found.flatMap(({ rows = [] }) => rows) };
for (const table of [targets, ...found.flatMap(({ tables = [] }) => tables)])
  if (table.rows.length > 0) console.log(`\n${render(table)}`);
console.log(`\n${hardware}`);
if (flags.quick) console.log('These are --quick figures. The targets are for the full sizes.');
