import type { Context } from 'hono';
import { type ErrorCode, ProtocolError } from '../../protocol/errors.ts';
import { DAY_SECONDS } from '../../protocol/limits.ts';
import { nowSeconds } from '../clock.ts';
import { failedDatabaseName, withDatabaseName } from '../databases/errors.ts';
import type { Env } from '../env.ts';
import { describeError, log, unlogged } from '../log.ts';
import { pathHoldsToken } from './auth/tokens.ts';
import { hcfs } from './replies.ts';
import type { Call, Dialect, Route } from './route.ts';

export type AppContext = Context<{ Bindings: Env }>;

/** The period of the limit in wrangler.toml. */
const RATE_LIMIT_SECONDS = 10;

/** Counts by network address, before the token is looked up, so that made-up tokens are limited too. */
async function checkRateLimit({ env, request }: Call): Promise<void> {
  const key = request.headers.get('CF-Connecting-IP') ?? 'unknown';
  // A limiter that fails must not take storage down with it.
  const outcome = await env.RATE_LIMIT?.limit({ key }).catch(() => undefined);
  if (outcome?.success === false) {
    throw new ProtocolError(
      'rate_limited',
      `Too many requests. Wait ${RATE_LIMIT_SECONDS} seconds, then try again.`,
    );
  }
}

const errorHeaders = (): Partial<Record<ErrorCode, Record<string, string>>> => ({
  unauthorized: { 'WWW-Authenticate': 'Bearer' },
  rate_limited: { 'Retry-After': `${RATE_LIMIT_SECONDS}` },
  overloaded: { 'Retry-After': '2' },
  daily_limit_reached: { 'Retry-After': `${DAY_SECONDS - (nowSeconds() % DAY_SECONDS)}` },
});

/** An error whose response needs headers that cannot be derived from its code. */
export class ErrorWithHeaders extends ProtocolError {
  readonly headers: Record<string, string>;

  constructor(code: ErrorCode, message: string, headers: Record<string, string>) {
    super(code, message);
    this.headers = headers;
  }
}

function renderFailure(env: Env, thrown: unknown, dialect: Dialect, requestId: string): Response {
  const error =
    thrown instanceof ProtocolError
      ? withDatabaseName(env, thrown)
      : new ProtocolError('internal_error', `The server failed on request ${requestId}.`);
  const response = dialect.renderError(error);
  const headers = error instanceof ErrorWithHeaders ? error.headers : errorHeaders()[error.code];
  for (const [name, value] of Object.entries(headers ?? {})) response.headers.set(name, value);
  return response;
}

const callOf = (context: AppContext): Call => ({
  request: context.req.raw,
  url: new URL(context.req.url),
  pathParams: context.req.param(),
  env: context.env,
  waitUntil: (work) => context.executionCtx.waitUntil(work),
});

const TRACE_CHARACTERS = 128;

type Served = Pick<Route, 'path' | 'answer' | 'dialect'>;

/** Workers Logs stores the URL with every log line, so nothing is logged for a URL that contains a token. */
export const serve = (context: AppContext, route: Served): Promise<Response> =>
  pathHoldsToken(context.req.path) ? unlogged(() => respond(context, route)) : respond(context, route);

/** Answers one request, and logs one line. This is the only place where an error becomes a response. */
async function respond(context: AppContext, { path, answer, dialect = hcfs }: Served): Promise<Response> {
  const started = Date.now();
  const requestId = crypto.randomUUID();
  let response: Response;
  let failure: ReturnType<typeof describeError> | undefined;
  try {
    const call = callOf(context);
    await checkRateLimit(call);
    response = await answer(call);
  } catch (thrown) {
    failure = { ...describeError(thrown), database: failedDatabaseName(context.env, thrown) };
    response = renderFailure(context.env, thrown, dialect, requestId);
  }

  response.headers.set('X-Request-Id', requestId);
  if (!response.headers.has('Cache-Control')) response.headers.set('Cache-Control', 'no-store');
  const trace = dialect.traceHeader && context.req.header(dialect.traceHeader);
  if (dialect.traceHeader && trace) response.headers.set(dialect.traceHeader, trace);

  // Log the route's pattern and never the URL, which contains addresses and paths.
  log(response.status >= 500 ? 'error' : 'info', 'request', {
    request_id: requestId,
    method: context.req.method,
    route: path,
    status: response.status,
    ms: Date.now() - started,
    trace_id: trace?.slice(0, TRACE_CHARACTERS),
    ...failure,
  });
  return response;
}
