import { AsyncLocalStorage } from 'node:async_hooks';
import { ProtocolError } from '../protocol/errors.ts';

type LogFields = Record<string, string | number | undefined>;

const silence = new AsyncLocalStorage<true>();

/** Nothing that `work` does or starts is logged. */
export const unlogged = <Result>(work: () => Result): Result => silence.run(true, work);

/** One line of JSON. Callers pass no token, address, path or name. */
export function log(level: 'info' | 'error', event: string, fields: LogFields): void {
  if (!silence.getStore()) console[level](JSON.stringify({ level, event, ...fields }));
}

/**
 * What is safe to log of an error. Our messages may quote what a user sent, and so may an unknown
 * error's, so neither is logged; what D1 or R2 said is, less its quotations, and where a crash happened.
 */
export function describeError(error: unknown): LogFields {
  if (error instanceof ProtocolError) {
    const cause = error.cause instanceof Error ? error.cause.message.replace(/["'].*["']/s, '…') : undefined;
    return { error: error.code, cause };
  }
  if (!(error instanceof Error)) return { error: typeof error };
  const frames = error.stack?.slice(error.stack.indexOf(error.message) + error.message.length);
  return { error: error.name, stack: frames?.match(/^\s+at .*$/gm)?.join('\n') };
}
