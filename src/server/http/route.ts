import type * as z from 'zod';
import type { ErrorCode, ProtocolError } from '../../protocol/errors.ts';
import { databaseNumberOf } from '../databases/bindings.ts';
import { databaseLimitOf, type Env } from '../env.ts';
import { requestCleanup } from '../jobs/queue.ts';
import { checkRoom } from '../registry/upkeep/room.ts';
import type { Stores } from '../transfer/stores.ts';
import { validate } from './validate.ts';

export interface Call {
  request: Request;
  url: URL;
  pathParams: Record<string, string>;
  env: Env;
  waitUntil(work: Promise<unknown>): void;
}

/** A handler is given stores only if its guard has found out which database the caller may use. */
type StoresOf<Caller> = Caller extends { db: D1Database } ? Stores : undefined;

/** Finds out who is calling, or throws. No route can be declared without one. */
export interface Guard<Caller> {
  /** The OpenAPI security schemes that it needs, all together. */
  schemes: string[];
  errors: ErrorCode[];
  identify(call: Call): Promise<Caller>;
}

/** Media types and their schemas, for the OpenAPI document. */
export type Content = Record<string, z.ZodType>;

export interface Body<Value> {
  content: Content;
  errors: ErrorCode[];
  read(request: Request): Promise<Value>;
}

export interface Reply<Value> {
  content: Content;
  /** 200 unless given. */
  status?: number;
  /** Other statuses that the route may answer with, apart from errors. */
  alsoAnswers?: Record<number, string>;
  render(value: Value): Response;
}

/** How an API formats its errors. */
export interface Dialect {
  errorSchema: z.ZodType;
  renderError(error: ProtocolError): Response;
  /** A request header to log and echo. */
  traceHeader?: string;
}

interface RouteInfo {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** With parameters in braces, as in OpenAPI. */
  path: string;
  summary: string;
  guard: Guard<unknown>;
  params?: z.ZodObject;
  query?: z.ZodObject;
  /** Used only in the OpenAPI document. The guard or the handler reads the headers itself. */
  headers?: z.ZodObject;
  body?: Body<unknown>;
  reply: Reply<never>;
  /** The error codes of the handler, in addition to those of the guard and the body. */
  errors?: ErrorCode[];
  /** Whether the route adds to the database. Such a route is refused while the database is nearly full. */
  grows?: boolean;
  dialect?: Dialect;
}

export interface Route extends RouteInfo {
  answer(call: Call): Promise<Response>;
}

interface Definition<Caller, Params, Query, Input, Output> extends RouteInfo {
  guard: Guard<Caller>;
  params?: z.ZodObject & z.ZodType<Params>;
  query?: z.ZodObject & z.ZodType<Query>;
  body?: Body<Input>;
  reply: Reply<Output>;
  handle(
    input: Call & { caller: Caller; stores: StoresOf<Caller>; params: Params; query: Query; body: Input },
  ): Promise<NoInfer<Output>>;
}

/** An empty value counts as absent. */
const queryOf = (url: URL): Record<string, string> =>
  Object.fromEntries([...url.searchParams].filter(([, value]) => value !== ''));

function storesOf({ env, waitUntil }: Call, caller: unknown): Stores | undefined {
  const { db }: { db?: D1Database } = Object(caller);
  return (
    db && {
      db,
      bucket: env.BLOBS,
      startCleanup: () => waitUntil(requestCleanup(env, [databaseNumberOf(env, db)])),
    }
  );
}

/** Declares a route. All routes check in the same order: the caller, the URL, the body, and then the handler runs. */
export function route<Caller, Params, Query, Input, Output>(
  definition: Definition<Caller, Params, Query, Input, Output>,
): Route {
  return {
    ...definition,
    async answer(call) {
      const caller = await definition.guard.identify(call);
      const params = definition.params && validate(definition.params, call.pathParams, 'invalid_request');
      const query = definition.query && validate(definition.query, queryOf(call.url), 'invalid_request');
      const body = await definition.body?.read(call.request);
      const stores = storesOf(call, caller) as StoresOf<Caller>;
      if (definition.grows && stores) await checkRoom(stores.db, databaseLimitOf(call.env));
      const input = { params: params as Params, query: query as Query, body: body as Input };
      return definition.reply.render(await definition.handle({ ...call, caller, stores, ...input }));
    },
  };
}
