import { createRequire } from 'node:module';
import { availableParallelism, cpus, loadavg, machine, totalmem, type } from 'node:os';
import { endSection } from './support/cleanup.ts';
import { chosenSections, flags } from './support/options.ts';
import { rcloneVersion } from './support/rclone.ts';
import { duration, type Findings, render, TARGET_COLUMNS } from './support/report.ts';

// Progress goes to standard error, and the tables of docs/performance.md to standard output.

const SECTIONS = ['rename', 'unregister', 'uploads', 'throughput', 'listing', 'heap', 'sync', 'costs', 'cpu'];

const USAGE = `Usage: npm run bench -- [section...] [--quick] [--profile] [--patient]

  sections   ${SECTIONS.join(', ')} (default: all)
  --quick    a tenth of the sizes and fewer runs, to try the benchmark itself
  --profile  one more run of each timing under the profiler, written to .wrangler/profiles/
  --patient  wait for rclone sync however long it takes`;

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

const unknown = chosenSections.find((name) => !SECTIONS.includes(name));
if (unknown !== undefined) console.error(`There is no section "${unknown}".\n`);
if (unknown !== undefined || flags.help) {
  console.error(USAGE);
  process.exit(flags.help ? 0 : 2);
}
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(130));

const hardware = describeMachine();
const found: Findings[] = [];
for (const name of chosenSections.length > 0 ? chosenSections : SECTIONS) {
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
