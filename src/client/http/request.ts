import type * as z from 'zod';
import { connectionFailure, parseAnswer, refusalOf } from './answers.ts';
import type { Connection } from './connection.ts';
import { backOff } from './retry.ts';

/** Well above the longest long poll. A write gets no deadline: its body may be crossing a slow link. */
const READ_DEADLINE_MS = 90_000;

export type Query = Record<string, string | number | undefined>;

export interface Call {
  method?: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** The URL's segments, not yet escaped. */
  path: (string | number)[];
  query?: Query;
  headers?: Record<string, string>;
  json?: unknown;
  body?: BodyInit;
  /** False where a second try could do harm after a first whose outcome is unknown. */
  repeatable?: boolean;
  /** The answer has no envelope. */
  flat?: boolean;
}

function urlOf(server: string, { path, query = {} }: Call): URL {
  const url = new URL(server);
  url.pathname = [url.pathname.replace(/\/+$/, ''), ...path.map(encodeURIComponent)].join('/');
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined) url.searchParams.set(name, String(value));
  }
  return url;
}

/** One try. It gives a successful response with its body unread, and throws for any other. */
export async function send(connection: Connection, call: Call): Promise<Response> {
  const { server, token, signal, fetch = globalThis.fetch } = connection;
  signal?.throwIfAborted();
  const { method = 'GET', json } = call;
  const url = urlOf(server, call);
  const deadline = new AbortController();
  const expire = (): void => deadline.abort(new Error('no answer in time'));
  const timer = method === 'GET' ? setTimeout(expire, READ_DEADLINE_MS) : undefined;
  let response: Response;
  try {
    response = await fetch(url.href, {
      method,
      headers: {
        Authorization: `Bearer ${token}`,
        ...(json === undefined ? {} : { 'Content-Type': 'application/json' }),
        ...call.headers,
      },
      body: json === undefined ? call.body : JSON.stringify(json),
      // A redirect would take the request to a host that the user never named.
      redirect: 'manual',
      signal: signal ? AbortSignal.any([signal, deadline.signal]) : deadline.signal,
    });
  } catch (error) {
    throw connectionFailure(`no answer from ${url.origin}`, error);
  } finally {
    clearTimeout(timer);
  }
  if (!response.ok) throw await refusalOf(response);
  return response;
}

export async function withRetries<Result>(
  connection: Connection,
  repeatable: boolean,
  attempt: () => Promise<Result>,
): Promise<Result> {
  for (let failures = 1; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      await backOff(connection, error, failures, repeatable);
    }
  }
}

export function request<Answer>(
  connection: Connection,
  schema: z.ZodType<Answer>,
  call: Call,
): Promise<Answer> {
  return withRetries(connection, call.repeatable ?? true, async () =>
    parseAnswer(await send(connection, call), schema, call.flat),
  );
}
