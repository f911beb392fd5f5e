import { once } from 'node:events';
import http, { type ClientRequest, type IncomingMessage, type RequestOptions } from 'node:http';
import https from 'node:https';
import { connect, isIP, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import tls from 'node:tls';
import { Diagnosis, PROXY_LOGIN } from '../../client/internal.ts';
import { hostOf, type ProxyServer, portOf } from './proxy-settings.ts';

/** Starts a request on a connection that is kept for the next. */
export type Route = (
  url: URL,
  method: string,
  headers: Record<string, string>,
  signal?: AbortSignal,
) => ClientRequest;

/** An idle connection is dropped before the 5 s after which servers commonly drop it. */
const POOL = { keepAlive: true, timeout: 4000, noDelay: true };

const moduleFor = (scheme: string): typeof http | typeof https => (scheme.startsWith('https') ? https : http);

/** TLS allows no IP address as a server name. */
const tlsNameOf = (host: string): string => (isIP(host) ? '' : host);

function loginHeader({ login }: ProxyServer): Record<string, string> {
  if (!login) return {};
  return {
    'Proxy-Authorization': `Basic ${Buffer.from(`${login.user}:${login.password}`).toString('base64')}`,
  };
}

const addressOf = ({ host, port }: ProxyServer): RequestOptions =>
  ({ host, port, servername: tlsNameOf(host) }) as RequestOptions;

async function httpTunnel(proxy: ProxyServer, server: URL, signal?: AbortSignal): Promise<Socket> {
  const path = `${server.hostname}:${portOf(server)}`;
  const headers = { Host: path, Connection: 'keep-alive', ...loginHeader(proxy) };
  const asking = moduleFor(proxy.scheme).request({
    ...addressOf(proxy),
    method: 'CONNECT',
    path,
    headers,
    agent: false,
  });
  try {
    const [{ statusCode = 0 }, socket] = (await once(asking.end(), 'connect', { signal })) as [
      IncomingMessage,
      Socket,
    ];
    if (statusCode >= 200 && statusCode < 300) return socket;
    socket.destroy();
    const refusal = `the proxy opens no tunnel (HTTP ${statusCode}); check the server's URL, or list its host in NO_PROXY`;
    throw new Diagnosis('unreachable', statusCode === 407 ? PROXY_LOGIN : refusal, {
      isLasting: statusCode < 500,
    });
  } catch (error) {
    asking.on('error', () => {}).destroy();
    throw error;
  }
}

/** Explains the failures that a retry cannot fix. The package gives them no code, so they are told by their text. */
function socksFailure({ message, code }: NodeJS.ErrnoException): Error {
  const lasting = (text: string): Error => new Diagnosis('unreachable', text, { isLasting: true });
  if (/socks version/.test(message))
    return lasting('the proxy does not speak SOCKS 5; correct the scheme of its URL');
  if (/authentication/i.test(message)) {
    return lasting("the proxy wants a user name and password; give the right ones in the proxy's URL");
  }
  // The package's own error is not kept as the cause, because it holds the proxy's password.
  return new Error(message || code);
}

async function socksTunnel(
  { host, port, login }: ProxyServer,
  server: URL,
  signal?: AbortSignal,
): Promise<Socket> {
  const { SocksClient } = await import('socks');
  // The package takes no signal, so the socket is opened here, where an abort can close it.
  const socket = connect({ host, port, noDelay: true });
  const close = (): void => void socket.destroy();
  try {
    await once(socket, 'connect', { signal });
    signal?.addEventListener('abort', close);
    await SocksClient.createConnection({
      existing_socket: socket,
      proxy: { type: 5, host, port, userId: login?.user, password: login?.password },
      command: 'connect',
      destination: { host: hostOf(server), port: portOf(server) },
      // The longest that a timer takes. The library's stall watch sets the real limit.
      timeout: 2 ** 31 - 1,
    });
    return socket;
  } catch (error) {
    close();
    throw socksFailure(error as Error);
  } finally {
    signal?.removeEventListener('abort', close);
  }
}

/** The agent passes all of a request's options to `createConnection` except `signal`, so `until` repeats it. */
type TunnelOptions = RequestOptions & { until?: AbortSignal };

/** Makes the agent open each of its connections through the proxy. */
function tunnel(agent: http.Agent, proxy: ProxyServer, server: URL): void {
  const open = proxy.scheme.startsWith('socks') ? socksTunnel : httpTunnel;
  const host = hostOf(server);
  const secured = (socket: Socket): Duplex =>
    server.protocol === 'https:' ? tls.connect({ socket, host, servername: tlsNameOf(host) }) : socket;
  agent.createConnection = ({ until }: TunnelOptions, done) => {
    open(proxy, server, until)
      .then(secured)
      .then(
        (socket) => done?.(null, socket),
        (error: Error) => done?.(error, undefined as never),
      );
    return undefined;
  };
}

/** An http:// request goes to an HTTP proxy without a tunnel, because many allow tunnels only to port 443. */
function forwarded(proxy: ProxyServer): Route {
  const transport = moduleFor(proxy.scheme);
  const agent = new transport.Agent(POOL);
  return (url, method, own, signal) => {
    const headers = { ...own, Host: url.host, ...loginHeader(proxy) };
    return transport.request({ ...addressOf(proxy), path: url.href, method, headers, agent, signal });
  };
}

export function routeTo(server: URL, proxy: ProxyServer | undefined): Route {
  if (server.protocol === 'http:' && proxy?.scheme.startsWith('http')) return forwarded(proxy);
  const transport = moduleFor(server.protocol);
  const agent = new transport.Agent(POOL);
  if (proxy) tunnel(agent, proxy, server);
  return (url, method, headers, signal) => {
    const options: TunnelOptions = { method, headers, agent, signal, until: signal };
    return transport.request(url, options);
  };
}
