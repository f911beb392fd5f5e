import type * as z from 'zod';
import { MiB } from '../../protocol/limits.ts';
import { arrivals, parseAnswer, refusalOf } from './answers.ts';
import type { Connection } from './connection.ts';
import { connectionFailure } from './faults.ts';
import { backOff } from './retry.ts';
import { type Link, type LinkedInit, type Sent, STALL_MS, Stall, watchForStall } from './stall.ts';

type Query = Record<string, string | number | undefined>;

interface Call {
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** The URL's segments, not yet escaped. */
  path: (string | number)[];
  query?: Query;
  headers?: Record<string, string>;
  json?: unknown;
  body?: Uint8Array<ArrayBuffer> | FormData;
  /** False where a second try could do harm after a first whose outcome is unknown. */
  repeatable?: boolean;
  /** The answer has no envelope. */
  flat?: boolean;
  /** An error answer has no envelope either. */
  flatErrors?: boolean;
  /** The token is not sent. */
  anonymous?: boolean;
  /** How long the server may work without answering, in addition to the stall time. */
  holdMs?: number;
}

function urlOf(server: string, { path, query = {} }: Call): URL {
  const url = new URL(server);
  url.pathname = [url.pathname.replace(/\/+$/, ''), ...path.map(encodeURIComponent)].join('/');
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined) url.searchParams.set(name, String(value));
  }
  return url;
}

function sizeOf(body: unknown): number {
  if (typeof body === 'string') return body.length;
  if (body instanceof Blob) return body.size;
  if (body instanceof FormData) return [...body.values()].reduce((sum, part) => sum + sizeOf(part), 0);
  return body instanceof Uint8Array ? body.byteLength : 0;
}

/** Gives the answer once it begins, whatever its status. */
async function exchange(connection: Connection, call: Call): Promise<Response> {
  const { server, token, signal, fetch = globalThis.fetch, stallMs = STALL_MS } = connection;
  const { method = 'GET', json } = call;
  const url = urlOf(server, call);
  const link: Link = {};
  const stalled = new AbortController();
  const init: LinkedInit = {
    method,
    headers: {
      ...(call.anonymous ? {} : { Authorization: `Bearer ${token}` }),
      ...(json === undefined ? {} : { 'Content-Type': 'application/json' }),
      ...call.headers,
    },
    body: json === undefined ? call.body : JSON.stringify(json),
    // A redirect would take the request to a host that the user never named.
    redirect: 'manual',
    signal: signal ? AbortSignal.any([signal, stalled.signal]) : stalled.signal,
    link,
  };
  // The standard `fetch` reports no progress, so the whole body may be in some buffer.
  const unseen = (): Sent => ({ bytes: sizeOf(init.body), bufferBytes: Number.POSITIVE_INFINITY });
  const what = (): string => `no answer from ${url.origin}${link.via ?? ''}`;
  let endWatch = (): void => {};
  try {
    const response = await new Promise<Response>((resolve, reject) => {
      endWatch = watchForStall({
        stallMs,
        holdMs: call.holdMs ?? 0,
        sent: () => (link.sent ?? unseen)(),
        probe: async (until) =>
          fetch(urlOf(server, { path: ['health'] }).href, { redirect: 'manual', signal: until }),
        onStall(silentMs) {
          // The caller's `fetch` may ignore the signal, so reject here as well.
          reject(new Stall(what(), silentMs));
          stalled.abort();
        },
      });
      Promise.resolve(fetch(url.href, init)).then(resolve, reject);
    });
    arrivals.set(response, { stallMs, via: link.via ?? '' });
    return response;
  } catch (error) {
    throw error instanceof Stall ? error : connectionFailure(what(), error);
  } finally {
    endWatch();
  }
}

/** Some proxies take a whole body at once and pass it on slowly. For them, the last try waits ten times as long. */
function withPatience({ stallMs = STALL_MS }: Connection, call: Call): Call {
  return sizeOf(call.body) > MiB / 2 ? { ...call, holdMs: (call.holdMs ?? 0) + 9 * stallMs } : call;
}

/** Sends a call, with retries, and gives what `read` makes of a successful response. */
async function send<Result>(
  connection: Connection,
  call: Call,
  read: (response: Response) => Result | Promise<Result>,
): Promise<Result> {
  let stalls = 0;
  for (let failures = 1; ; failures++) {
    try {
      connection.signal?.throwIfAborted();
      const response = await exchange(connection, stalls < 2 ? call : withPatience(connection, call));
      if (!response.ok) throw await refusalOf(response, call.flatErrors);
      return await read(response);
    } catch (error) {
      if (error instanceof Stall) stalls++;
      await backOff(connection, error, failures, call.repeatable ?? true);
    }
  }
}

/** The ways to send a call on one connection. Each checks the answer by `schema`. `more` holds the rest of the call. */
export function callsOn(connection: Connection, defaults?: Partial<Call>) {
  type Path = Call['path'];
  const request = <Answer>(schema: z.ZodType<Answer>, call: Call): Promise<Answer> =>
    send(connection, call, (response) => parseAnswer(response, schema, call.flat));
  const withMethod =
    (method: Call['method']) =>
    <Answer>(schema: z.ZodType<Answer>, path: Path, json?: object, more?: Partial<Call>) =>
      request(schema, { ...defaults, method, path, json, ...more });
  return {
    get: <Answer>(schema: z.ZodType<Answer>, path: Path, query?: Query, more?: Partial<Call>) =>
      request(schema, { ...defaults, path, query, ...more }),
    post: withMethod('POST'),
    put: withMethod('PUT'),
    patch: withMethod('PATCH'),
    remove: withMethod('DELETE'),
    /** Gives the response with its body unread and unchecked. `range` is the value of a Range header. */
    open: (call: Call, range?: string): Promise<Response> =>
      send(connection, { ...defaults, ...call, headers: range ? { Range: range } : {} }, (unread) => unread),
  };
}
