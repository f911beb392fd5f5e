import type { Env } from './server/env.ts';
import { app } from './server/http/app.ts';
import { runCleanup } from './server/jobs/queue.ts';

export default {
  fetch: app.fetch,
  queue: (_messages, env) => runCleanup(env, 'queue'),
  scheduled: (_controller, env) => runCleanup(env, 'cron'),
} satisfies ExportedHandler<Env>;
