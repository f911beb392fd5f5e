import { Hono } from 'hono';
import { cors } from 'hono/cors';
import { ProtocolError } from '../../protocol/errors.ts';
import type { Env } from '../env.ts';
import { DOWNLOAD_HEADERS } from './hcfs/download.ts';
import { pages } from './pages.ts';
import { routes } from './routes.ts';
import { ErrorWithHeaders, serve } from './serve.ts';

export const app = new Hono<{ Bindings: Env }>();

app.route('/', pages);

// Any origin may call: credentials are tokens that a page must hold, never cookies.
const allowBrowsers = cors({
  allowMethods: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
  exposeHeaders: [...DOWNLOAD_HEADERS, 'X-Request-Id', 'X-Traceid', 'Retry-After'],
  maxAge: 86_400,
});
app.use((context, next) => (/^\/admin(\/|$)/.test(context.req.path) ? next() : allowBrowsers(context, next)));

const honoPath = (path: string): string => path.replace(/\{(\w+)\}/g, ':$1');

for (const route of routes) app.on(route.method, honoPath(route.path), (context) => serve(context, route));

for (const [path, siblings] of Map.groupBy(routes, (route) => route.path)) {
  const allowed = siblings
    .flatMap(({ method }) => (method === 'GET' ? [method, 'HEAD'] : [method]))
    .join(', ');
  const answer = (): never => {
    throw new ErrorWithHeaders('method_not_allowed', `This route takes ${allowed}.`, { Allow: allowed });
  };
  app.all(honoPath(path), (context) => serve(context, { path, answer, dialect: siblings[0]?.dialect }));
}

const noSuchRoute = (): never => {
  throw new ProtocolError('not_found', 'No such route. /openapi.json lists them all.');
};
app.all('*', (context) => serve(context, { path: '*', answer: noSuchRoute }));
