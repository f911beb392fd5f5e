import { once } from 'node:events';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

/** Returns true if it has dealt with the request itself. */
type Intercept = (incoming: IncomingMessage, outgoing: ServerResponse) => boolean;

/** Stands between a command and the real server, on loopback, until the test ends. Gives its URL. */
export async function startProxy(target: string, intercept: Intercept): Promise<string> {
  const proxy = createServer((incoming, outgoing) => {
    if (intercept(incoming, outgoing)) return;
    const { method, headers } = incoming;
    const onward = request(`${target}${incoming.url}`, { method, headers }, (answer) => {
      answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers));
    });
    incoming.pipe(onward).on('error', () => outgoing.destroy());
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close().closeAllConnections());
  return `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
}

export function answerWith(outgoing: ServerResponse, status: number, body: unknown): true {
  outgoing.writeHead(status).end(JSON.stringify(body));
  return true;
}
