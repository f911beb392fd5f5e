import * as z from 'zod';
import { ERROR_STATUS, type ErrorCode } from '../../protocol/errors.ts';
import { anyone } from './auth/guards.ts';
import { flat, hcfs } from './replies.ts';
import { type Content, type Route, route } from './route.ts';
import { description, name, version } from './service.ts';

type Json = Record<string, unknown>;

/** A schema's input is its wire form, in answers as in requests. */
function jsonSchema(schema: z.ZodType): z.core.JSONSchema.JSONSchema {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest;
}

const describeContent = (content: Content): Json =>
  Object.fromEntries(Object.entries(content).map(([type, schema]) => [type, { schema: jsonSchema(schema) }]));

function describeParameters(place: 'path' | 'query' | 'header', schema: z.ZodObject | undefined): Json[] {
  const { properties = {}, required = [] } = schema ? jsonSchema(schema) : {};
  return Object.entries(properties).map(([key, value]) => ({
    name: key,
    in: place,
    required: required.includes(key),
    schema: value,
  }));
}

function describeErrors({ guard, params, query, body, errors = [], dialect = hcfs }: Route): Json {
  const codes = new Set<ErrorCode>([
    ...guard.errors,
    ...(body?.errors ?? []),
    ...errors,
    'rate_limited',
    'internal_error',
  ]);
  if (params || query) codes.add('invalid_request');
  if (params?.shape.ss58_address) codes.add('invalid_user_id');
  if (params?.shape.file_id) codes.add('invalid_file_id');
  const content = describeContent({ 'application/json': dialect.errorSchema });
  const byStatus = Map.groupBy(codes, (code) => ERROR_STATUS[code]);
  return Object.fromEntries(
    [...byStatus].map(([status, group]) => [status, { description: group.join(', '), content }]),
  );
}

function describeRoute(route: Route): Json {
  const { guard, body, reply } = route;
  const alsoAnswers = Object.entries(reply.alsoAnswers ?? {}).map(([status, text]) => [
    status,
    { description: text },
  ]);
  return {
    summary: route.summary,
    security:
      guard.schemes.length > 0 ? [Object.fromEntries(guard.schemes.map((scheme) => [scheme, []]))] : [],
    parameters: [
      ...describeParameters('path', route.params),
      ...describeParameters('query', route.query),
      ...describeParameters('header', route.headers),
    ],
    requestBody: body && { required: true, content: describeContent(body.content) },
    responses: {
      [reply.status ?? 200]: { description: 'Success', content: describeContent(reply.content) },
      ...Object.fromEntries(alsoAnswers),
      ...describeErrors(route),
    },
  };
}

function describeApi(routes: Route[]): Json {
  const paths = [...Map.groupBy(routes, ({ path }) => path)].map(([path, siblings]) => [
    path,
    Object.fromEntries(siblings.map((sibling) => [sibling.method.toLowerCase(), describeRoute(sibling)])),
  ]);
  return {
    openapi: '3.1.0',
    info: { title: name, version, description },
    paths: Object.fromEntries(paths),
    components: {
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer', description: 'A token from POST /admin/tokens.' },
        admin: { type: 'http', scheme: 'bearer', description: 'The secret ADMIN_TOKEN.' },
        organisationKey: {
          type: 'apiKey',
          in: 'header',
          name: 'cv-api-key',
          description: 'Any token of the account.',
        },
      },
    },
  };
}

/** The document is generated from the schemas that validate requests, so the two cannot disagree. */
export function openApiRoute(allRoutes: () => Route[]): Route {
  let document: Json | undefined;
  return route({
    method: 'GET',
    path: '/openapi.json',
    summary: 'Describe every route in OpenAPI 3.1',
    guard: anyone,
    reply: flat(z.record(z.string(), z.unknown())),
    async handle() {
      document ??= describeApi(allRoutes());
      return document;
    },
  });
}
