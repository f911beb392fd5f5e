import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, vi } from 'vitest';
import type { AdminClient, ClientOptions } from '../../../src/client/index.ts';
import { temporaryDirectory } from '../../e2e/support/processes.ts';
import { type Build, libraryOf } from './builds.ts';
import { firstResultOf, type Running, start, stop } from './processes.ts';

export const ADMIN_TOKEN = 'an-admin-token-for-tests';
export const PATIENTLY = { timeout: 200_000, interval: 50 };

export interface Seen {
  method: string;
  path: string;
  /** Set once the server has answered. */
  status?: number;
}

/** One address and one store of data, served by one build after another. */
export interface Site {
  url: string;
  /** Every request so far. */
  requests: Seen[];
  /** Requests for which this is true get no answer, and never reach the server. */
  stalls?: (request: Seen) => boolean;
  /** Requests for which this is true reach the server, and its answer is held back. */
  losesAnswer?: (request: Seen) => boolean;
  /** Stops the running server, if any, and serves the same data with `build` and these flags. */
  deploy(build: Build, ...flags: string[]): Promise<void>;
  /** Of the build that is deployed. */
  admin(): AdminClient;
  /** A new, empty account with a write token. */
  newAccount(): Promise<ClientOptions>;
  close(): Promise<void>;
}

async function serve(
  build: Build,
  data: string,
  flags: string[] = [],
): Promise<Running & { url: string; build: Build }> {
  const running = start(build, ['serve', '--json', '--port', '0', '--data', data, ...flags], {
    env: { ADMIN_TOKEN },
  });
  return { ...running, build, url: (await firstResultOf(running)).url };
}

/** A relay keeps the address, since a port that a server gives up may be taken before the next has it. */
export async function openSite(first: Build, ...firstFlags: string[]): Promise<Site> {
  const data = temporaryDirectory();
  let server = await serve(first, data, firstFlags);
  let accounts = 0;
  const relay = createServer((incoming, outgoing) => {
    const { method = '', url: path = '', headers } = incoming;
    const seen: Seen = { method, path };
    site.requests.push(seen);
    if (site.stalls?.(seen)) return;
    // No connection is kept on either side, so that none is closed just as it is used again.
    const onward = request(`${server.url}${path}`, { method, headers, agent: false }, (answer) => {
      seen.status = answer.statusCode;
      if (site.losesAnswer?.(seen)) return void answer.resume();
      answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, { ...answer.headers, connection: 'close' }));
    });
    incoming.pipe(onward).on('error', () => outgoing.destroy());
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(relay.address() as AddressInfo).port}`;

  const site: Site = {
    url,
    requests: [],
    async deploy(build, ...flags) {
      await stop(server);
      server = await serve(build, data, flags);
    },
    admin: () => libraryOf(server.build).createAdminClient({ server: url, token: ADMIN_TOKEN }),
    async newAccount() {
      const account = `5Account${++accounts}`;
      return {
        server: url,
        account,
        token: (await site.admin().createToken({ ss58_address: account })).token,
      };
    },
    async close() {
      relay.close().closeAllConnections();
      await stop(server);
    },
  };
  return site;
}

/** All clean-up gets done, and then the bucket, the rows and the counters agree. */
export async function expectCleanAudit(site: Pick<Site, 'admin'>): Promise<void> {
  const admin = site.admin();
  const nothingOwed = { pending_blob_deletions: 0, pending_folder_purges: 0 };
  await vi.waitFor(async () => expect(await admin.status()).toMatchObject(nothingOwed), PATIENTLY);
  let cursor: string | undefined;
  do {
    const page = await admin.audit(cursor);
    expect(page).toMatchObject({ missing_blobs: [], orphan_blobs: [], wrong_counters: [] });
    cursor = page.next_cursor ?? undefined;
  } while (cursor);
}
