import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { ASSETS_PATH, DRIVE_PATH, pageHeaders } from '../../protocol/pages.ts';
import { codeOf, Failure } from '../base/failure.ts';

type Files = Map<string, Uint8Array>;
type Listener = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

const MEDIA_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** The package ships the pages beside this module. A checkout compiles them. */
export async function loadPages(): Promise<Files> {
  if (import.meta.url.endsWith('.ts'))
    return (await (await import('./compile-pages.ts')).compilePages()).files;
  const stored: [string, string][] = JSON.parse(
    gunzipSync(await readFile(new URL('pages.json.gz', import.meta.url))).toString(),
  );
  return new Map(stored.map(([path, base64]) => [path, Buffer.from(base64, 'base64')]));
}

/** Cloudflare serves the files without running the Worker, and takes their headers from this text. */
export const headersFile = (): string =>
  [
    '/*',
    ...Object.entries(pageHeaders('/')).map(([name, value]) => `  ${name}: ${value}`),
    `${ASSETS_PATH}*`,
    // The values of all rules that match would be joined, so the first rule's is taken off.
    '  ! Cache-Control',
    `  Cache-Control: ${pageHeaders(ASSETS_PATH)['Cache-Control']}`,
    '',
  ].join('\n');

function pointedAt(server: string, page: Uint8Array): Uint8Array {
  const value = server.replace(/[&"<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  const html = Buffer.from(page).toString();
  return Buffer.from(html.replace(/(?<=name="hcfs-server" content=")/, () => value));
}

/**
 * Answers as Cloudflare's Static Assets do. Nothing is loaded until a page is asked for, so a server that
 * no browser visits pays nothing. With `server`, the pages call that and not their own origin.
 */
export function pagesListener(server?: string): Listener {
  let loading: Promise<Files> | undefined;
  async function answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { pathname } = new URL(request.url ?? '/', 'http://pages');
    if (pathname === '/' || pathname === '/drive')
      return response.writeHead(302, { Location: DRIVE_PATH }).end();
    const path = pathname.replace(/\/$/, '/index.html');
    loading ??= loadPages();
    const file = (await loading).get(path);
    if (!file) return response.writeHead(404).end();
    const body = server && path.endsWith('.html') ? pointedAt(server, file) : file;
    const ETag = `"${createHash('sha256').update(body).digest('base64url')}"`;
    const headers = { ...pageHeaders(path, server), 'Content-Type': MEDIA_TYPES[extname(path)], ETag };
    if (request.headers['if-none-match']?.includes(ETag)) return response.writeHead(304, headers).end();
    return response.writeHead(200, headers).end(body);
  }
  return async (request, response) => {
    await answer(request, response).catch((error: unknown) => {
      loading = undefined;
      response.writeHead(500, { 'Content-Type': 'text/plain' }).end(`The page could not be served: ${error}`);
    });
  };
}

/** Serves only the pages, on loopback. It proxies nothing, so `server` cannot put content on their origin. */
export async function startPageServer(server: string, port: number): Promise<string> {
  const listening = createServer(pagesListener(server)).listen(port, '127.0.0.1');
  await once(listening, 'listening').catch((error: unknown) => {
    if (codeOf(error) !== 'EADDRINUSE') throw error;
    throw new Failure(`port ${port} is in use; choose another with --port`);
  });
  return `http://127.0.0.1:${(listening.address() as AddressInfo).port}`;
}
