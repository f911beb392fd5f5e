import { type SpawnSyncOptions, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { unstable_readConfig as readConfig } from 'wrangler';
import { DRIVE_PATH } from '../../src/protocol/pages.ts';
import { root, wranglerCli } from '../wrangler.ts';
import { deploy, type Wrangler } from './steps.ts';

// Wrangler tells the Worker's address to programs only through this file.
const scratch = mkdtempSync(join(tmpdir(), 'hcfs-edge-deploy-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
const outputFile = join(scratch, 'output.jsonl');

function deployedAddress(): string {
  const output = readFileSync(outputFile, { encoding: 'utf8', flag: 'a+' });
  return /"targets":\[[^\]]*?"(https:\/\/[^"/]+)/.exec(output)?.[1] ?? "<the Worker's address>";
}

function wrangler(args: string[], options: SpawnSyncOptions): string {
  const env = { ...process.env, WRANGLER_HIDE_BANNER: 'true', WRANGLER_OUTPUT_FILE_PATH: outputFile };
  const { status, stdout } = spawnSync(process.execPath, [wranglerCli, ...args], {
    cwd: root,
    env,
    ...options,
  });
  if (status === 0) return String(stdout);
  throw new Error(
    `"wrangler ${args.join(' ')}" failed. Mend what it reports, then deploy again.\n${stdout ?? ''}`,
  );
}

const announce = (args: string[]): void => console.log(`> wrangler ${args.join(' ')}`);

const real: Wrangler = {
  run(args, input) {
    announce(args);
    wrangler(args, { input, stdio: [input === undefined ? 'inherit' : 'pipe', 'inherit', 'inherit'] });
  },
  names(args) {
    const items: { name: string }[] = JSON.parse(wrangler(args, { stdio: ['inherit', 'pipe', 'inherit'] }));
    return items.map(({ name }) => name);
  },
};

/** Shows the steps of a first deployment and builds the Worker. It needs no account, and reaches none. */
const rehearsal: Wrangler = {
  run: (args) => (args[0] === 'deploy' ? real.run([...args, '--dry-run']) : announce([...args, '(skipped)'])),
  names: () => [],
};

try {
  const dryRun = parseArgs({ options: { 'dry-run': { type: 'boolean' } } }).values['dry-run'];
  const databaseName = readConfig({ config: join(root, 'wrangler.toml') }).d1_databases[0]?.database_name;
  if (!databaseName) throw new Error('wrangler.toml names no D1 database.');
  const made = deploy(dryRun ? rehearsal : real, {
    databaseName,
    adminToken: process.env.ADMIN_TOKEN || undefined,
  });
  if (!dryRun) console.log(`\nThe drive is at ${deployedAddress()}${DRIVE_PATH}`);
  if (made && !dryRun) console.log(`\nKeep this safe. It is not shown again:\nADMIN_TOKEN=${made}`);
} catch (error) {
  console.error(error instanceof Error ? error.message.trim() : error);
  process.exitCode = 1;
}
