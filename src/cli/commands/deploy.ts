import { type Command, InvalidArgumentError, Option } from 'commander';
import * as z from 'zod';
import { MIN_ADMIN_TOKEN_LENGTH } from '../../protocol/schemas/admin.ts';
import { Failure } from '../base/failure.ts';
import { configFor } from '../deploy/config.ts';
import { findWrangler } from '../deploy/program.ts';
import { awaitReady } from '../deploy/ready.ts';
import { deploy } from '../deploy/steps.ts';
import { flagsOf } from '../settings/settings.ts';
import { parseJson, readTextFile } from '../settings/text-files.ts';
import { askedDatabases, VARIABLES } from '../settings/variables.ts';
import { driveLine, nextSteps } from '../terminal/next-steps.ts';
import { print, report, wantsJson, warn } from '../terminal/output.ts';
import { canAsk } from '../terminal/prompts.ts';

interface DeployFlags {
  name?: string;
  location?: string;
  databases?: string;
  var?: Record<string, string>;
  overrides?: string;
  dryRun?: boolean;
}

const LOCATIONS = ['weur', 'eeur', 'apac', 'oc', 'wnam', 'enam'];

function addVariable(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name = '', value = ''] = /^(\w+)=(.*)$/.exec(text) ?? [];
  if (VARIABLES.includes(name)) return { ...earlier, [name]: value };
  throw new InvalidArgumentError(`Give NAME=VALUE, for one of ${VARIABLES.join(', ')}.`);
}

async function readOverrides(path: string): Promise<Record<string, unknown>> {
  const text = await readTextFile(path);
  if (text === undefined) throw new Failure(`--overrides names ${path}, which is not there`, 'usage');
  const overrides = parseJson(z.record(z.string(), z.unknown()), text);
  if (overrides) return overrides;
  throw new Failure(`cannot read ${path} (it is not a valid JSON object); correct it`, 'invalid_config');
}

/** From the flag or the environment only: the token in config.json may belong to another server. */
function givenAdminToken(command: Command): string | undefined {
  const token = (flagsOf(command).adminToken || process.env.ADMIN_TOKEN || undefined)?.trim();
  if (token === undefined || token.length >= MIN_ADMIN_TOKEN_LENGTH) return token;
  throw new Failure(
    `ADMIN_TOKEN must have at least ${MIN_ADMIN_TOKEN_LENGTH} characters; unset it to have one made`,
  );
}

/** Without `--` before them, npm keeps the flags for itself, and a dry run would be a real one. */
function checkFlagsArrived({ options }: Command): void {
  if (process.env.npm_lifecycle_event !== 'deploy') return;
  const kept = options.find((option) => process.env[`npm_config_${option.name().replaceAll('-', '_')}`]);
  if (!kept) return;
  throw new Failure(
    `npm kept ${kept.long} for itself, so nothing was deployed; put -- before the flags, as in \`npm run deploy -- --dry-run\``,
    'usage',
  );
}

async function deployCommand(flags: DeployFlags, command: Command): Promise<void> {
  const { name, location, dryRun = false } = flags;
  checkFlagsArrived(command);
  // A wrangler environment would deploy a second Worker that shares the first one's databases and bucket.
  if (process.env.CLOUDFLARE_ENV) throw new Failure('unset CLOUDFLARE_ENV, and pass --name instead', 'usage');
  // The variables of a local server, HCFS_DATABASES among them, never change a deployment.
  const databases = flags.databases === undefined ? undefined : askedDatabases(flags.databases);
  const adminToken = givenAdminToken(command);
  const overrides = flags.overrides === undefined ? undefined : await readOverrides(flags.overrides);

  const { loadDeployable } = await import('../runtime/deployable.ts');
  const deployable = await loadDeployable();
  const config = configFor(deployable.config, { name, overrides, variables: flags.var });
  const shownOn = wantsJson(command) ? 'stderr' : 'stdout';
  const options = { config, databases, location, adminToken, dryRun, shownOn, canAsk: canAsk() } as const;
  const { url, ...deployed } = await deploy(
    deployable,
    await findWrangler(deployable.wranglerVersion),
    options,
  );

  // Printed before waiting for /readyz, because the user may interrupt that wait.
  if (deployed.adminToken && !wantsJson(command)) {
    print(['', 'Keep this safe. It is not shown again:', `ADMIN_TOKEN=${deployed.adminToken}`, '']);
  }
  // The variable may be left over in the shell from work on another server, so say that it was used.
  if (adminToken && !dryRun) warn("The Worker's ADMIN_TOKEN is now the one that you gave.");
  if (!dryRun)
    warn(url ? `Checking ${url}/readyz` : 'warning: wrangler named no address, so check /readyz yourself');
  const problem = url && (await awaitReady(url));
  const result = {
    name: config.name,
    dry_run: dryRun,
    url: url ?? null,
    ready: url ? !problem : null,
    databases: deployed.databases,
    admin_token: deployed.adminToken ?? null,
  };
  const address = url ?? '<its address>';
  const lines = dryRun
    ? ['This was a dry run, of a first deployment.']
    : [driveLine(address), ...nextSteps(address)];
  report(command, result, lines);
  if (problem) {
    const advice = 'a new address can take some minutes, so look again, or fix the cause and deploy again';
    throw new Failure(`the Worker is deployed, but ${url}/readyz ${problem}; ${advice}`, 'not_ready');
  }
}

export function addDeployCommand(program: Command): void {
  program
    .command('deploy')
    .description('put the server on your Cloudflare account, or upgrade it there')
    .option('--name <name>', 'the name of the Worker and its stores (default: "hcfs-edge")')
    .addOption(
      new Option('--location <hint>', 'where new databases and a new bucket should be located').choices(
        LOCATIONS,
      ),
    )
    .option('--databases <number>', 'spread accounts over this many; remembered, and only grows')
    .option('--var <name=value>', `set one of ${VARIABLES.join(', ')}; remembered`, addVariable)
    .option('--overrides <file>', "a JSON object of wrangler's settings, such as routes or limits")
    .option('--dry-run', 'build, and show the steps, without reaching an account')
    .action(deployCommand);
}
