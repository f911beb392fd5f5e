import { env } from 'cloudflare:workers';
import { expect } from 'vitest';
import { fetchWorker, type Invocation, ORIGIN } from './worker.ts';

export interface Options extends Invocation {
  token?: string | null;
  headers?: Record<string, string>;
  json?: unknown;
  body?: BodyInit;
  origin?: string;
}

/** One request, with its answer read. `ok` is the Success of an envelope, and fails the test on anything else. */
export async function send(method: string, path: string, options: Options = {}) {
  const { token, json, origin = ORIGIN } = options;
  const headers = { ...(token && { Authorization: `Bearer ${token}` }), ...options.headers };
  const body = json === undefined ? options.body : JSON.stringify(json);
  const response = await fetchWorker(new Request(origin + path, { method, headers, body }), options);
  const bytes = new Uint8Array(await response.arrayBuffer());
  const isJson = bytes.length > 0 && response.headers.get('Content-Type')?.includes('json');
  return {
    status: response.status,
    headers: response.headers,
    bytes,
    get text() {
      return new TextDecoder().decode(bytes);
    },
    json: isJson ? JSON.parse(new TextDecoder().decode(bytes)) : undefined,
    get ok() {
      if (!this.json?.Success) throw new Error(`${method} ${path} answered ${this.status}: ${this.text}`);
      return this.json.Success;
    },
  };
}

export type Answer = Awaited<ReturnType<typeof send>>;

export const asAdmin = (method: string, path: string, options: Options = {}) =>
  send(method, path, { token: env.ADMIN_TOKEN, ...options });

export function expectError(answer: Answer, status: number, error: string, message: string | RegExp = /./) {
  expect({ status: answer.status, ...answer.json?.Error }).toEqual({
    status,
    error,
    message: typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message),
  });
}

/** A body that arrives in these pieces. An Error among them breaks the connection there. */
export function streamOf(pieces: Iterable<Uint8Array | Error>): ReadableStream {
  const iterator = pieces[Symbol.iterator]();
  return new ReadableStream(
    {
      pull(controller) {
        const { value, done } = iterator.next();
        if (done) controller.close();
        else if (value instanceof Error) controller.error(value);
        else controller.enqueue(value);
      },
    },
    { highWaterMark: 0 },
  );
}
