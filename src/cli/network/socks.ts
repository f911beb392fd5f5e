import { once } from 'node:events';
import type { Socket } from 'node:net';
import { Diagnosis } from '../../client/base/errors.ts';
import { hostOf, type ProxyServer, portOf } from './proxy-settings.ts';

// The client's side of SOCKS 5: RFC 1928, and RFC 1929 for the login.

const VERSION = 5;
const [NO_LOGIN, PASSWORD] = [0, 2];
const CONNECT = 1;
const [IPV4, NAME, IPV6] = [1, 3, 4];

async function take(socket: Socket, length: number): Promise<Buffer> {
  for (;;) {
    const bytes: Buffer | null = socket.read(length);
    if (bytes?.length === length) return bytes;
    if (bytes || socket.readableEnded || socket.destroyed) throw new Error('the proxy closed the connection');
    const settled = new AbortController();
    const events = ['readable', 'close'].map((name) => once(socket, name, { signal: settled.signal }));
    await Promise.race(events).finally(() => settled.abort());
  }
}

const counted = (text: string): number[] => [Buffer.byteLength(text), ...Buffer.from(text)];

const refusal = (message: string): Diagnosis => new Diagnosis('unreachable', message, { isLasting: true });

/** Has the proxy join `socket` to the server. The proxy looks the name up. */
export async function askSocksProxy(socket: Socket, { login }: ProxyServer, server: URL): Promise<void> {
  const ask = (bytes: number[], answerLength: number): Promise<Buffer> => {
    socket.write(Uint8Array.from(bytes));
    return take(socket, answerLength);
  };
  const methods = login ? [NO_LOGIN, PASSWORD] : [NO_LOGIN];
  const [version, method] = await ask([VERSION, methods.length, ...methods], 2);
  if (version !== VERSION) throw refusal('the proxy does not speak SOCKS 5; correct the scheme of its URL');
  const isAdmitted =
    method === PASSWORD && login
      ? (await ask([1, ...counted(login.user), ...counted(login.password)], 2))[1] === 0
      : method === NO_LOGIN;
  if (!isAdmitted)
    throw refusal("the proxy wants a user name and password; give the right ones in the proxy's URL");

  const port = portOf(server);
  const target = [NAME, ...counted(hostOf(server)), port >> 8, port & 255];
  const [, reply, , kind, first = 0] = await ask([VERSION, CONNECT, 0, ...target], 5);
  if (reply !== 0) throw new Error(`the proxy could not connect: SOCKS reply ${reply}`);
  // The rest of the proxy's own address, and its port.
  await take(socket, (kind === IPV4 ? 3 : kind === IPV6 ? 15 : first) + 2);
}
