import type { Command } from 'commander';
import type { HcfsError } from '../../client/index.ts';
import { Stall } from '../../client/internal.ts';

/** Characters that could move the cursor, start an escape sequence, break a line or reorder it. */
const UNSAFE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Every line that is printed passes through here. The escapes are JSON's, so JSON keeps its meaning. */
export const printable = (text: string): string =>
  text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

export function print(lines: readonly string[]): void {
  if (lines.length > 0) process.stdout.write(`${lines.map(printable).join('\n')}\n`);
}

let passingWidth = 0;

/** Shows a line on a terminal until the next one takes its place. Spaces wipe it, which any terminal can do. */
export function showPassing(line: string): void {
  if (line === '' && passingWidth === 0) return;
  const text = printable(line);
  process.stderr.write(`\r${text.padEnd(Math.min(passingWidth, (process.stderr.columns || 80) - 1))}\r`);
  passingWidth = text.length;
}

/** For what is not the command's result. It goes to standard error, so it never disturbs --json. */
export function warn(line: string): void {
  showPassing('');
  process.stderr.write(`${printable(line)}\n`);
}

export const wantsJson = (command: Command): boolean => command.optsWithGlobals().json === true;

/** Prints a command's result: `value` under --json, and `lines` otherwise. */
export function report(command: Command, value: unknown, lines: readonly string[]): void {
  print(wantsJson(command) ? [JSON.stringify(value)] : lines);
}

/** Scripts parse the standard error of a failed --json command whole, so only a stall adds a line there. */
export function reportRetry(command: Command, error: HcfsError, pauseMs: number): void {
  if (wantsJson(command)) {
    if (error instanceof Stall) warn(JSON.stringify({ retry: error.code, message: error.message }));
    return;
  }
  warn(`retrying in ${(pauseMs / 1000).toFixed(1)} s: ${error.message}`);
}

/** The one line that a failed command ends with. */
export function reportFailure(command: Command, code: string, message: string): void {
  warn(wantsJson(command) ? JSON.stringify({ error: code, message }) : `error: ${message}`);
}
