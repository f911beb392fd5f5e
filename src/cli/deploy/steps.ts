import * as z from 'zod';
import { randomHex } from '../../protocol/bytes.ts';
import { tooFewDatabases } from '../../protocol/databases.ts';
import { Failure } from '../base/failure.ts';
import type { Deployable } from '../runtime/deployable.ts';
import { databaseAt, numberOfBinding, type WranglerConfig, withDatabases } from './config.ts';
import type { Program } from './program.ts';
import { findExistingDatabases } from './survey.ts';
import { createWorkspace } from './workspace.ts';
import { type Wrangler, type WranglerOptions, wranglerIn } from './wrangler.ts';

export interface DeployOptions extends WranglerOptions {
  config: WranglerConfig;
  /** Default: as many as there are, or one. */
  databases?: number;
  /** Applies to the stores that this run creates. */
  location?: string;
  /** Replaces the Worker's secret. */
  adminToken?: string;
  canAsk: boolean;
}

export interface Deployed {
  /** Undefined for a Worker that has only routes, or none. */
  url: string | undefined;
  databases: number;
  /** Set only if this run generated the token. */
  adminToken: string | undefined;
}

const BUCKET_EXISTS = /\[code: 10004\]/;

function countOf({ config, databases: asked }: DeployOptions, existing: number[]): number {
  const known = Math.max(...existing, ...config.d1_databases.map(({ binding }) => numberOfBinding(binding)));
  if (asked !== undefined && asked < known) throw new Failure(tooFewDatabases(asked, known));
  return asked ?? known;
}

/** Creates and migrates the stores. `wrangler deploy` would create them only with the code, and with no location. */
async function prepareStores(
  wrangler: Wrangler,
  { config, location }: DeployOptions,
  existing: number[],
): Promise<void> {
  // A jurisdiction is a rule and a location only a hint. Wrangler refuses a bucket that is given both.
  function flags(jurisdiction: string | undefined): string[] {
    const hint = location ? ['--location', location] : [];
    return ['--update-config=false', ...(jurisdiction ? ['--jurisdiction', jurisdiction] : hint)];
  }
  for (const { binding, database_name, jurisdiction } of config.d1_databases) {
    if (existing.includes(numberOfBinding(binding))) continue;
    const where = flags(jurisdiction ?? databaseAt(config, 1).jurisdiction);
    await wrangler.change(['d1', 'create', database_name, ...where]);
  }
  if (location) {
    const [{ bucket_name, jurisdiction }] = config.r2_buckets;
    const args = ['r2', 'bucket', 'create', bucket_name, ...flags(jurisdiction)];
    await wrangler.change(args, { doneAlready: BUCKET_EXISTS });
  }
  // Without --force, wrangler asks, and exits with 0 on "no". New code would then run on the old schema.
  for (const { binding } of config.d1_databases) {
    await wrangler.change(['d1', 'migrations', 'apply', binding, '--remote', '--force']);
  }
}

/** Sets the secret if one was given or the Worker has none. Returns the token if it was generated here. */
async function setAdminToken(
  wrangler: Wrangler,
  { adminToken, dryRun }: DeployOptions,
): Promise<string | undefined> {
  if (adminToken === undefined && !dryRun) {
    const secrets = await wrangler.read(['secret', 'list'], z.array(z.object({ name: z.string() })));
    if (secrets.some(({ name }) => name === 'ADMIN_TOKEN')) return undefined;
  }
  const input = adminToken ?? randomHex(32);
  await wrangler.change(['secret', 'put', 'ADMIN_TOKEN'], { input });
  return adminToken === undefined && !dryRun ? input : undefined;
}

/** The operator's own domain, or else the workers.dev address. */
function addressAmong(targets: string[]): string | undefined {
  const [domain] = targets.flatMap((target) => /^([\w.-]+) \(custom domain/.exec(target)?.[1] ?? []);
  return domain ? `https://${domain}` : targets.find((target) => /^https?:\/\/[^/*\s]+$/.test(target));
}

/**
 * The schema goes first, so that new code never meets an old database; migrations only add, so the old
 * code goes on working meanwhile. Every step can be repeated.
 */
export async function deploy(
  deployable: Deployable,
  program: Program,
  options: DeployOptions,
): Promise<Deployed> {
  const workspace = createWorkspace(deployable);
  try {
    const wrangler = wranglerIn(workspace, program, options);
    workspace.configure(options.config);
    if (options.canAsk && !options.dryRun) await wrangler.chooseAccount();
    const existing = options.dryRun ? [] : await findExistingDatabases(wrangler, options.config);
    const databases = countOf(options, existing);
    const config = withDatabases(options.config, databases);
    workspace.configure(config);
    await prepareStores(wrangler, { ...options, config }, existing);
    const url = addressAmong(await wrangler.upload());
    return { url, databases, adminToken: await setAdminToken(wrangler, options) };
  } finally {
    workspace.remove();
  }
}
