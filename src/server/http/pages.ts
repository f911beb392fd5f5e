import { type Context, Hono } from 'hono';
import { ASSETS_PATH, DRIVE_PATH, pageHeaders } from '../../protocol/pages.ts';
import type { Env } from '../env.ts';

// The pages are static files with no guard. Nothing here logs, because a link contains its share token. Cloudflare
// serves /drive/ and /assets/ before the Worker runs; under the `serve` command, these handlers do.
export const pages = new Hono<{ Bindings: Env }>();

async function file({ env, req }: Context<{ Bindings: Env }>, path: string): Promise<Response> {
  const found = await env.PAGES.fetch(new Request(new URL(path, req.url), req.raw));
  const response = new Response(found.body, found);
  for (const [name, value] of Object.entries(pageHeaders(path))) response.headers.set(name, value);
  return response;
}

pages.get('/', (context, next) =>
  context.req.header('Accept')?.includes('text/html') ? context.redirect(DRIVE_PATH) : next(),
);
pages.get('/drive', (context) => context.redirect(DRIVE_PATH));
pages.get(DRIVE_PATH, (context) => file(context, DRIVE_PATH));
pages.get(`${ASSETS_PATH}*`, (context) => file(context, context.req.path));
pages.get('/share/*', (context) => file(context, '/share/'));
