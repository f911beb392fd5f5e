import type { IncomingMessage } from 'node:http';
import { type LinkedInit, serverProblem } from '../../client/internal.ts';
import { Failure } from '../base/failure.ts';
import { payloadOf, sendParts, streamOf } from './bodies.ts';
import { type Environment, proxyFor } from './proxy-settings.ts';
import { routeTo } from './routes.ts';

export type Fetch = (url: string, init: LinkedInit) => Promise<Response>;

function responseOf(answer: IncomingMessage, method: string): Response {
  const { statusCode: status = 0, headersDistinct } = answer;
  const headers = Object.entries(headersDistinct).map(([name, values = []]): [string, string] => [
    name,
    values.join(', '),
  ]);
  const hasBody = method !== 'HEAD' && ![204, 205, 304].includes(status);
  if (!hasBody) answer.resume();
  return new Response(hasBody ? streamOf(answer) : null, { status, headers });
}

/**
 * Gives the part of `fetch` that the library uses, for one server. Node's own `fetch` uses no proxy, reports no
 * upload progress, and gives up on an answer after 300 s. Loading the undici package would add a tenth of a second
 * to every command. This one follows no redirect and has no time limit, because the library handles both.
 */
export function nodeFetch(server: string, env: Environment): Fetch {
  const problem = serverProblem(server);
  if (problem) throw new Failure(`the server ${problem}`, 'invalid_argument');
  const proxy = proxyFor(new URL(server), env);
  const route = routeTo(new URL(server), proxy);

  return (url, { method = 'GET', headers: given, body, signal, link = {} }) =>
    new Promise((resolve, reject) => {
      const payload = body === undefined || body === null ? undefined : payloadOf(body);
      const own = Object.fromEntries(new Headers(given));
      const headers = {
        accept: '*/*',
        'accept-encoding': own.range ? 'identity' : 'gzip',
        'user-agent': 'hcfs-edge',
        ...payload?.headers,
        ...own,
      };
      if (proxy) link.via = ` through ${proxy.name}`;
      const request = route(new URL(url), method, headers, signal ?? undefined);
      request.on('error', reject).on('response', (answer) => {
        // A server may refuse a body without reading it.
        answer.on('end', () => request.writableFinished || request.destroy());
        try {
          resolve(responseOf(answer, method));
        } catch (error) {
          request.destroy(error as Error);
        }
      });
      if (payload) link.sent = sendParts(request, payload.parts);
      else request.end();
    });
}
