import { BlockList, isIP } from 'node:net';
import { unescape as percentDecoded } from 'node:querystring';
import { Failure } from '../base/failure.ts';

export type Environment = Record<string, string | undefined>;

/** The ports for a proxy's URL that has none, as in curl. */
const DEFAULT_PORTS = { http: 1080, https: 443, socks5: 1080, socks5h: 1080 };

export interface ProxyServer {
  scheme: keyof typeof DEFAULT_PORTS;
  host: string;
  port: number;
  login?: { user: string; password: string };
  /** For messages: the proxy and the variable that names it, without the login. */
  name: string;
}

export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, '');
export const portOf = (url: URL): number => Number(url.port) || (url.protocol === 'https:' ? 443 : 80);

/** The first of these variables that is set, each in lower case before upper. */
function firstSet(env: Environment, ...names: string[]): { variable: string; value: string } | undefined {
  return names
    .flatMap((name) => [name, name.toUpperCase()])
    .map((variable) => ({ variable, value: env[variable]?.trim() ?? '' }))
    .find(({ value }) => value !== '');
}

function isInNetwork(address: string, network: string): boolean {
  const [base = '', bits] = network.split('/');
  if (isIP(base) !== isIP(address)) return false;
  const [family, width] = isIP(base) === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  if (bits !== undefined && !(/^\d+$/.test(bits) && Number(bits) <= width)) return false;
  const list = new BlockList();
  list.addSubnet(base, Number(bits ?? width), family);
  return list.check(address, family);
}

/** Whether one entry of NO_PROXY covers the server. A name covers all names beneath it. */
function exempts(entry: string, server: URL): boolean {
  if (entry === '*') return true;
  const [, name = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port && Number(port) !== portOf(server)) return false;
  const host = hostOf(server).replace(/\.$/, '');
  if (isIP(host)) return isInNetwork(host, name.replace(/[[\]]/g, ''));
  return `.${host}`.endsWith(`.${name.toLowerCase().replace(/^\*?\.|\.$/g, '')}`);
}

function parseProxy(variable: string, value: string): ProxyServer {
  const [, typedScheme = 'http', login, address = ''] =
    /^(?:(\w+):\/\/)?(?:(.*)@)?([^@/]*)\/?$/s.exec(value) ?? [];
  const scheme = typedScheme.toLowerCase();
  // Under a scheme that it does not know, URL keeps a port of 80 or 443.
  const url = URL.parse(`proxy://${address}`);
  // The value may hold a password, so it is not quoted.
  if (!url?.hostname || !Object.hasOwn(DEFAULT_PORTS, scheme)) {
    const advice = 'write it as http://HOST:PORT, or with https:// or socks5://';
    throw new Failure(`${variable} names no proxy that can be used; ${advice}`, 'invalid_config');
  }
  const known = scheme as ProxyServer['scheme'];
  const port = Number(url.port) || DEFAULT_PORTS[known];
  const [user = '', ...rest] = login?.split(':') ?? [];
  return {
    scheme: known,
    host: hostOf(url),
    port,
    login: login ? { user: percentDecoded(user), password: percentDecoded(rest.join(':')) } : undefined,
    name: `the proxy ${url.hostname}:${port} of ${variable}`,
  };
}

/** The proxy that the environment names for a server, if any. */
export function proxyFor(server: URL, env: Environment): ProxyServer | undefined {
  const named = firstSet(env, `${server.protocol.slice(0, -1)}_proxy`, 'all_proxy');
  const exemptions = firstSet(env, 'no_proxy')?.value.split(/[\s,]+/) ?? [];
  if (!named || exemptions.some((entry) => exempts(entry, server))) return undefined;
  return parseProxy(named.variable, named.value);
}
