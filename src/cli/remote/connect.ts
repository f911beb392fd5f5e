import type { Command } from 'commander';
import {
  type AdminClient,
  type ClientOptions,
  type Connection,
  createAdminClient,
  type Folder,
  type HcfsError,
  openFolder,
} from '../../client/index.ts';
import { Failure } from '../base/failure.ts';
import { type Fetch, nodeFetch } from '../network/fetch.ts';
import { unlockPhrase } from '../settings/key.ts';
import { unwrapped } from '../settings/pasted.ts';
import { labelOf, requiredSetting, stallMsOf } from '../settings/settings.ts';
import { reportRetry } from '../terminal/output.ts';

type Route = Pick<Connection, 'server' | 'stallMs' | 'onRetry'> & { fetch: Fetch };

export const routeFor = (command: Command, server: string): Route => ({
  server,
  fetch: nodeFetch(server, process.env),
  stallMs: stallMsOf(),
  onRetry: (error, pauseMs) => reportRetry(command, error, pauseMs),
});

export const routeOf = async (command: Command): Promise<Route> =>
  routeFor(command, unwrapped(await requiredSetting(command, 'server')));

export async function connectionOf(command: Command): Promise<ClientOptions & Route> {
  return {
    ...(await routeOf(command)),
    account: await requiredSetting(command, 'account'),
    token: unwrapped(await requiredSetting(command, 'token')),
  };
}

/** The usual advice, to make a new token, would need the very token that was refused. */
function adminRefusal({ message }: HcfsError, token: string): Failure {
  const kind = token.startsWith('hcfs_') ? " (this one is an account's token)" : '';
  const advice = `--admin-token, ADMIN_TOKEN or admin_token in config.json, in that order, must give the server's own ADMIN_TOKEN${kind}; to set a new one, run \`wrangler secret put ADMIN_TOKEN\`, or start \`hcfs-edge serve\` with it`;
  return new Failure(`${message.replace(/\.$/, '')}; ${advice}`, 'unauthorized');
}

export async function adminClientOf(command: Command): Promise<AdminClient> {
  const route = await routeOf(command);
  const typed = await requiredSetting(command, 'adminToken');
  const token = unwrapped(typed);
  return createAdminClient({
    ...route,
    token,
    // The operator chose this secret, so quotes may be part of it: after a 401, try it exactly as typed.
    async fetch(url, init) {
      const response = await route.fetch(url, init);
      if (response.status !== 401 || token === typed || /[^ -~]/.test(typed)) return response;
      await response.body?.cancel();
      return route.fetch(url, { ...init, headers: { ...init.headers, Authorization: `Bearer ${typed}` } });
    },
    onFailedAttempt(error) {
      if (error.code === 'unauthorized') throw adminRefusal(error, token);
    },
  });
}

/** The folder that --folder names, unlocked. It honours --plain and --hide-names where the command has them. */
export async function folderOf(command: Command, phraseOf = unlockPhrase): Promise<Folder> {
  const { plain, hideNames } = command.opts<{ plain?: boolean; hideNames?: boolean }>();
  const connection = await connectionOf(command);
  const label = labelOf(command);
  const phrase = await phraseOf(command);
  return openFolder({ ...connection, label, phrase, allowPlain: plain, hideNames });
}
