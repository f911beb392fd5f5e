import worker from '../../../src/index.ts';
import { type Interceptor, intercepted } from '../../support/intercept.ts';

// The real Worker on the real bindings, with every call counted. GET /cost gives the count and clears it.

const nothing = () => ({ roundTrips: 0, rowsRead: 0, rowsWritten: 0, r2: {}, messages: 0 });
let cost = nothing();

const count: Interceptor = async ({ service, method }, proceed) => {
  if (service === 'r2') cost.r2[method] = (cost.r2[method] ?? 0) + 1;
  if (service === 'queue') cost.messages++;
  const result = await proceed();
  if (service === 'd1') {
    cost.roundTrips++;
    for (const { meta } of result) {
      cost.rowsRead += meta.rows_read;
      cost.rowsWritten += meta.rows_written;
    }
  }
  return result;
};

export default {
  fetch(request, env, context) {
    if (new URL(request.url).pathname !== '/cost')
      return worker.fetch(request, intercepted(env, [count]), context);
    const response = Response.json(cost);
    cost = nothing();
    return response;
  },
  scheduled: (controller, env) => worker.scheduled(controller, intercepted(env, [count])),
};
