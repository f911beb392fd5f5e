import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { scratchDirectory } from './cleanup.ts';
import { command, serve } from './command.ts';
import { AT_ONCE } from './http.ts';
import { type Link, loopback } from './relay.ts';

const program = process.env.BENCH_RCLONE || 'rclone';

/** Without the remotes and settings of whoever runs the benchmark. */
const environment: NodeJS.ProcessEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('RCLONE_'))),
  RCLONE_CONFIG: '',
};

const outputOf = (...args: string[]): string | undefined =>
  spawnSync(program, args, { encoding: 'utf8', env: environment }).stdout ?? undefined;

/** Undefined where rclone is not installed. */
export const rcloneVersion: string | undefined = outputOf('version')?.split('\n')[0];

export const HOW_TO_GET_RCLONE =
  'Get a current rclone from https://rclone.org/downloads/, and put it on the PATH or name it in BENCH_RCLONE.';

/** Why the rclone that was found must not be raced. */
export function rcloneProblem(): string | undefined {
  if (rcloneVersion === undefined)
    return process.env.BENCH_RCLONE ? `BENCH_RCLONE names ${program}, which does not run.` : undefined;
  if (outputOf('help', 'flags').includes('--webdav-pacer-min-sleep')) return undefined;
  return `${rcloneVersion} pauses 10 ms between WebDAV calls and cannot be told not to, so it is no fair peer.`;
}

/** Starts `rclone serve webdav` on a free port of loopback, and gives its URL. */
export const serveWebdav = (directory: string): Promise<string> =>
  serve(program, ['serve', 'webdav', directory, '--addr', '127.0.0.1:0'], environment);

/** Gives a function that runs rclone, for which `sealed:` is an empty crypt remote on a new WebDAV server. */
export async function newRemote(link: Link = loopback) {
  const password = await command(program, ['obscure', randomUUID()], { env: environment });
  const env = {
    ...environment,
    RCLONE_CONFIG_SEALED_TYPE: 'crypt',
    RCLONE_CONFIG_SEALED_REMOTE: 'dav:',
    RCLONE_CONFIG_SEALED_PASSWORD: password.trim(),
    RCLONE_CONFIG_DAV_TYPE: 'webdav',
    RCLONE_CONFIG_DAV_URL: await link(await serveWebdav(scratchDirectory())),
    // So that it keeps modification times, as we do.
    RCLONE_CONFIG_DAV_VENDOR: 'rclone',
    RCLONE_WEBDAV_PACER_MIN_SLEEP: '0',
    RCLONE_TRANSFERS: `${AT_ONCE}`,
    RCLONE_CHECKERS: `${AT_ONCE}`,
  };
  return (args: string[], expect = 0): Promise<string> => command(program, args, { env, expect });
}
