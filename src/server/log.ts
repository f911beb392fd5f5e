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
 * The parts of an error that are safe to log. Our own messages and those of unknown errors may quote user input, so
 * neither is logged. This gives the message of D1 or R2 without its quoted text, or the stack of a crash.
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
