import type { Interceptor } from './intercept.ts';

/** Counts what a request costs. The token look-up is left out, as every route has it. */
export function meter() {
  const cost = { roundTrips: 0, statements: 0, rowsRead: 0, rowsWritten: 0, r2Calls: 0, messages: 0 };
  const interceptor: Interceptor = async (call, proceed) => {
    const result = await proceed();
    if (call.service === 'r2') cost.r2Calls++;
    else if (call.service === 'queue') cost.messages++;
    else if (!call.statements[0].sql.includes('"tokens"."secret_hash" = ?')) {
      cost.roundTrips++;
      for (const { meta } of result) {
        cost.statements++;
        cost.rowsRead += meta.rows_read;
        cost.rowsWritten += meta.rows_written;
      }
    }
    return result;
  };
  return { cost, intercept: [interceptor] };
}
