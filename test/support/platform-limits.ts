import { Buffer } from 'node:buffer';
import type { Interceptor } from './intercept.ts';

// Cloudflare enforces these and the local runtime does not. They are the Free plan's, unless a test
// that forces retries asks for the Paid plan's. Memory, CPU time and the size of the database cannot
// be counted from here, and nor can a value that SQL builds and never returns.

/**
 * Cloudflare counts a batch as one query. Holding each statement to the same number leaves a margin, which only
 * the third attempt of the largest batches uses: `freeRetrying` is the Free plan with room for that.
 */
const PLANS = {
  free: { queries: 50, statements: 50, calls: 1000 },
  freeRetrying: { queries: 50, statements: 65, calls: 1000 },
  paid: { queries: 1000, statements: 1000, calls: 10_000 },
};
const VALUE_BYTES = 2_000_000;
const CALL_BYTES = 32 * 2 ** 20;
const FUNCTION_ARGUMENTS = 32;

export type Plan = keyof typeof PLANS;

/** R2 takes one write a second to a key. No key is meant to be written twice at all. */
const writtenKeys = new Set<string>();

/** Most statements recur, and are long. */
const argumentCounts = new Map<string, number>();

function mostArguments(sql: string): number {
  if (argumentCounts.has(sql)) return argumentCounts.get(sql);
  const open: { isCall: boolean; count: number }[] = [];
  let most = 0;
  for (const [token] of sql.matchAll(/'[^']*'|\w*\(|[),]/g)) {
    if (token.endsWith('(')) open.push({ isCall: token.length > 1, count: 1 });
    else if (token === ',' && open.length > 0) open.at(-1).count++;
    else if (token === ')') {
      const { isCall, count } = open.pop();
      if (isCall) most = Math.max(most, count);
    }
  }
  argumentCounts.set(sql, most);
  return most;
}

/** The registry stores bytes as hex, so only text can be large. */
const bytesIn = (value: unknown) => (typeof value === 'string' ? Buffer.byteLength(value) : 0);

const bytesInRow = (row: object) => Object.values(row).reduce((sum, value) => sum + bytesIn(value), 0);

/** A string with anything beyond Latin-1 is serialized with two bytes a character. */
function serialized(value: unknown): number {
  if (typeof value === 'string') return value.length * (/[\u0100-\uffff]/.test(value) ? 2 : 1);
  if (typeof value !== 'object' || value === null) return 8;
  return Object.values(value).reduce((sum, each) => sum + serialized(each), 0);
}

/** Watches one invocation. Violations are collected, because the Worker would catch a throw and answer 500. */
export function platformLimits(plan: Plan = 'free') {
  const violations: string[] = [];
  let queries = 0;
  let statements = 0;
  let calls = 0;
  const check = (count: number, limit: number, what: string) => {
    if (count > limit) violations.push(`${count} ${what}, and the limit is ${limit}`);
  };

  const interceptor: Interceptor = async (call, proceed) => {
    check(++calls, PLANS[plan].calls, 'calls in one invocation');
    if (call.service === 'd1') check(++queries, PLANS[plan].queries, 'queries in one invocation');
    statements += call.statements.length;
    check(statements, PLANS[plan].statements, 'statements in one invocation');
    for (const { sql, params } of call.statements) {
      check(mostArguments(sql), FUNCTION_ARGUMENTS, 'arguments to one function');
      for (const value of params) check(bytesIn(value), VALUE_BYTES, 'bytes in one value');
    }
    check(serialized(call.statements), CALL_BYTES, 'bytes sent in one call');
    if (call.method === 'put' || call.method === 'createMultipartUpload') {
      if (writtenKeys.has(call.args[0])) violations.push('a second write to one R2 key');
      writtenKeys.add(call.args[0]);
    }
    const result = await proceed();
    if (call.service === 'd1') {
      check(serialized(result.map(({ results }) => results)), CALL_BYTES, 'bytes answered to one call');
      for (const { results } of result) {
        for (const row of results) check(bytesInRow(row), VALUE_BYTES, 'bytes in one row');
      }
    }
    return result;
  };

  return {
    interceptor,
    assertKept() {
      if (violations.length > 0) throw new Error(`Cloudflare would refuse this: ${violations[0]}`);
    },
  };
}
