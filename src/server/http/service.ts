import * as z from 'zod';
import manifest from '../../../package.json' with { type: 'json' };
import { CAPABILITIES } from '../../protocol/capabilities.ts';
import { ProtocolError } from '../../protocol/errors.ts';
import { retentionProblem } from '../../protocol/retention.ts';
import { healthResponse, statusResponse } from '../../protocol/schemas/envelope.ts';
import { checkReady } from '../databases/overview.ts';
import { anyone } from './auth/guards.ts';
import { flat } from './replies.ts';
import { type Route, route } from './route.ts';

export const { name, version, description } = manifest;

const health = (path: string): Route =>
  route({
    method: 'GET',
    path,
    summary: 'Tell that the Worker runs',
    guard: anyone,
    reply: flat(healthResponse),
    handle: async () => ({ status: 'healthy' as const, version, capabilities: [...CAPABILITIES] }),
  });

export const serviceRoutes: Route[] = [
  health('/health'),
  health('/healthz'),
  route({
    method: 'GET',
    path: '/readyz',
    summary: 'Tell whether every database is reachable and migrated, and the settings are valid',
    guard: anyone,
    reply: flat(statusResponse('ready')),
    errors: ['not_ready'],
    async handle({ env }) {
      await checkReady(env);
      const problem = retentionProblem(env.RETENTION_DAYS);
      if (problem)
        throw new ProtocolError(
          'not_ready',
          `${problem}. Until it is, versions are kept for the longest time allowed.`,
        );
      return { status: 'ready' as const };
    },
  }),
  route({
    method: 'GET',
    path: '/',
    summary: 'Say what this server is',
    guard: anyone,
    reply: flat(
      z.object({ name: z.string(), version: z.string(), description: z.string(), openapi: z.string() }),
    ),
    handle: async () => ({ name, version, description, openapi: '/openapi.json' }),
  }),
];
