import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { type AdminClient, type ClientOptions, createAdminClient } from '../../../src/client/index.ts';
import { randomHex } from '../../../src/protocol/bytes.ts';
import { type Running, startCli, temporaryDirectory } from './processes.ts';

export const ADMIN_TOKEN = 'an-admin-token-for-tests';

export interface ServerOptions {
  /** With `port`, starts a stopped server again. */
  dataDirectory?: string;
  port?: number;
  dev?: boolean;
  env?: Record<string, string>;
}

export interface Server extends Running {
  url: string;
  port: number;
  dataDirectory: string;
  admin: AdminClient;
  /** A new, empty account with a write token. */
  newAccount(): Promise<ClientOptions>;
  /** Ends the server at once: the runtime is killed, and finishes no request. */
  stop(): Promise<void>;
}

/** Starts `hcfs-edge serve` as a process of its own, on a free port of loopback. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const { dataDirectory = temporaryDirectory(), port = 0, dev = false } = options;
  const args = [
    'serve',
    '--json',
    '--port',
    String(port),
    '--data',
    dataDirectory,
    ...(dev ? ['--dev'] : []),
  ];
  const running = startCli(args, { env: { ADMIN_TOKEN, ...options.env } });
  const started = await Promise.race([once(createInterface(running.child.stdout), 'line'), running.ended]);
  if (!Array.isArray(started)) throw new Error(`the server did not start: ${started.stderr}`);

  const { url } = JSON.parse(started[0]);
  const admin = createAdminClient({ server: url, token: ADMIN_TOKEN });
  return {
    ...running,
    url,
    port: Number(new URL(url).port),
    dataDirectory,
    admin,
    async newAccount() {
      const account = `5${randomHex(12)}`;
      return { server: url, account, token: (await admin.createToken({ ss58_address: account })).token };
    },
    async stop() {
      running.child.kill('SIGTERM');
      await running.ended;
    },
  };
}
