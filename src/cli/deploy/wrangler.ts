import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import * as z from 'zod';
import { Failure } from '../base/failure.ts';
import { parseJson, readTextFile } from '../settings/text-files.ts';
import { warn } from '../terminal/output.ts';
import type { Call, Exit, Program } from './program.ts';
import type { Workspace } from './workspace.ts';

export interface Wrangler {
  /** Lets a person log in and choose among accounts, which wrangler asks only if its output is a terminal. */
  chooseAccount(): Promise<void>;
  /** Runs a command that prints JSON. Returns undefined if it fails with output that matches `absent`. */
  read<Value>(args: string[], schema: z.ZodType<Value>): Promise<Value>;
  read<Value>(args: string[], schema: z.ZodType<Value>, absent: RegExp): Promise<Value | undefined>;
  /** Runs a command that changes the account. */
  change(args: string[], options?: { input?: string; doneAlready?: RegExp }): Promise<void>;
  /** Uploads the Worker and its pages, and gives what wrangler lists as its triggers. */
  upload(): Promise<string[]>;
}

export interface WranglerOptions {
  /** Builds, and skips every step that needs an account. */
  dryRun: boolean;
  shownOn: 'stdout' | 'stderr';
}

const uploaded = z.object({
  type: z.literal('deploy'),
  version_id: z.string(),
  targets: z.array(z.string()),
});

const outputOf = ({ stdout, stderr }: Exit): string => stripVTControlCharacters(`${stdout}${stderr}`).trim();

function failure(args: string[], exit: Exit, how = 'failed'): Failure {
  for (const line of outputOf(exit).match(/.+/g) ?? []) warn(line);
  return new Failure(`"wrangler ${args.join(' ')}" ${how}; fix what it reports, then deploy again`);
}

export function wranglerIn(
  workspace: Workspace,
  program: Program,
  { dryRun, shownOn }: WranglerOptions,
): Wrangler {
  // Wrangler tells programs the outcome of an upload only through this file.
  const outputFile = join(workspace.directory, 'output.jsonl');
  const env = {
    WRANGLER_HIDE_BANNER: 'true',
    WRANGLER_OUTPUT_FILE_PATH: outputFile,
    // Wrangler remembers the chosen account there, for the commands that follow.
    WRANGLER_CACHE_DIR: process.env.WRANGLER_CACHE_DIR || join(workspace.directory, 'cache'),
    // At another log level, wrangler would omit its JSON, or mix other lines into it.
    WRANGLER_LOG: 'log',
    ...(dryRun && { WRANGLER_SEND_METRICS: 'false' }),
  };
  const call = (args: string[], options?: Pick<Call, 'input' | 'shownOn'>): Promise<Exit> =>
    program({ args: [...args, '--config', workspace.configFile], env, ...options });

  const announce = (args: string[]): unknown => process[shownOn].write(`> wrangler ${args.join(' ')}\n`);

  async function run(args: string[], options: Pick<Call, 'input' | 'shownOn'>, fine?: RegExp): Promise<void> {
    announce(args);
    const exit = await call(args, options);
    if (!exit.succeeded && !fine?.test(outputOf(exit))) throw failure(args, exit);
  }

  return {
    chooseAccount: () => run(['d1', 'list'], { shownOn: 'stderr' }),

    async read<Value>(args: string[], schema: z.ZodType<Value>, absent?: RegExp) {
      const exit = await call(args);
      if (!exit.succeeded && absent?.test(outputOf(exit))) return undefined as Value;
      if (!exit.succeeded) throw failure(args, exit);
      const answer = parseJson(schema, exit.stdout);
      if (answer === undefined) throw failure(args, exit, 'did not print the JSON that was expected');
      return answer;
    },

    async change(args, { input, doneAlready } = {}) {
      if (dryRun) announce([...args, '(skipped)']);
      else await run(args, doneAlready ? { input } : { input, shownOn }, doneAlready);
    },

    async upload() {
      await run(dryRun ? ['deploy', '--dry-run'] : ['deploy'], { shownOn });
      if (dryRun) return [];
      const lines = ((await readTextFile(outputFile)) ?? '').split('\n');
      const outcome = lines.map((line) => parseJson(uploaded, line)).findLast(Boolean);
      if (outcome) return outcome.targets;
      // Wrangler exits with 0 when one of its questions is answered with no.
      throw new Failure(
        'wrangler uploaded nothing, as when its question is declined; the previous version keeps running, so deploy again when you are ready',
        'cancelled',
      );
    },
  };
}
