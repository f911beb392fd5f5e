import type { Env } from './server/env.ts';
import { app } from './server/http/app.ts';
import { consume, sweep } from './server/jobs/queue.ts';

export default {
  fetch: app.fetch,
  queue: ({ messages }, env) =>
    consume(
      env,
      messages.map(({ body }) => body),
    ),
  scheduled: (_controller, env) => sweep(env),
} satisfies ExportedHandler<Env>;
