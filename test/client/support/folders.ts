import {
  type ClientOptions,
  createAdminClient,
  createClient,
  type Folder,
  type FolderOptions,
  openFolder,
} from '../../../src/client/index.ts';
import { randomHex, utf8 } from '../../../src/protocol/bytes.ts';
import { fetchWorker } from '../../support/worker.ts';
import vectors from '../../vectors.json' with { type: 'json' };

export type Fetch = NonNullable<ClientOptions['fetch']>;

/** The real Worker, behind Cloudflare's limits. */
export const worker: Fetch = (url, init) => fetchWorker(new Request(url, init));

export const connection = { server: 'https://hcfs.test', fetch: worker, retry: { attempts: 3, delayMs: 0 } };
export const adminConnection = { ...connection, token: 'an-admin-token-for-tests' };
export const admin = createAdminClient(adminConnection);

/** A new account, with its default folder and a way to open that folder differently. */
export async function newAccount(account = `5${randomHex(12)}`) {
  const { token } = await admin.createToken({ ss58_address: account });
  const options = { ...connection, account, token };
  const open = (more: Partial<FolderOptions> = {}) =>
    openFolder({ ...options, phrase: vectors.recovery_phrase, ...more });
  return { options, open, client: createClient(options), folder: await open() };
}

/** Stores a file at each path, with the path as its content. */
export const store = (folder: Folder, ...paths: string[]) =>
  Promise.all(paths.map((path) => folder.upload(path, utf8(path))));

export const pathsOf = async (folder: Folder) => (await folder.list()).files.map((file) => file.path).sort();

type Tamper = (pass: () => Promise<Response>, init: RequestInit, count: number) => Promise<Response>;

/** Stands between client and Worker for the URLs that contain `route`. `count` starts at 1. */
export function intercept(route: string, tamper: Tamper, next = worker): Fetch {
  let count = 0;
  return (url, init) =>
    url.includes(route) ? tamper(() => next(url, init), init, ++count) : next(url, init);
}

/** The server does the work, and the client never hears of it. */
export const loseAnswers = (
  route: string,
  times = Number.POSITIVE_INFINITY,
  meanwhile?: () => Promise<unknown>,
) =>
  intercept(route, async (pass, _init, count) => {
    const response = await pass();
    if (count > times) return response;
    await response.arrayBuffer();
    await meanwhile?.();
    throw new TypeError('connection reset');
  });

/** Lets `edit` change each successful answer of a route. */
export const editAnswers = <Answer>(route: string, edit: (answer: Answer) => void) =>
  intercept(route, async (pass) => {
    const body = await (await pass()).json<{ Success?: Answer }>();
    edit(body.Success ?? (body as Answer));
    return Response.json(body);
  });

/** As a server of the first release looks to a client that asks before it uses anything new. */
export const offeringNothing = (next = worker) =>
  intercept(
    '/health',
    async () => Response.json({ status: 'healthy', version: '0.1.0', capabilities: [] }),
    next,
  );

/** Notes the first segment of each request's path. */
export function recording(next = worker) {
  const routes: string[] = [];
  const fetch: Fetch = (url, init) => {
    routes.push(new URL(url).pathname.split('/')[1]);
    return next(url, init);
  };
  return { routes, fetch };
}
