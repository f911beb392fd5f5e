import { closeSync, openSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { ReadStream } from 'node:tty';
import { Failure } from '../base/failure.ts';
import { printable } from './output.ts';

export const canAsk = (): boolean => process.stdin.isTTY === true && process.stderr.isTTY === true;

const openTerminal = (): number =>
  openSync(process.platform === 'win32' ? '\\\\.\\CONIN$' : '/dev/tty', 'r+');

/** Whether a question can be asked even if standard input carries something else. */
export function canAskAside(): boolean {
  if (canAsk()) return true;
  if (!process.stderr.isTTY) return false;
  try {
    closeSync(openTerminal());
    return true;
  } catch {
    return false;
  }
}

type Widgets = typeof import('@clack/prompts');
type Streams = { input: Readable; output: NodeJS.WriteStream };

async function ask<Answer>(
  prompt: (widgets: Widgets, streams: Streams) => Promise<Answer | symbol>,
): Promise<Answer> {
  // A terminal that reports a width of 0, as in some containers, would get a letter a line.
  process.stderr.columns ||= 80;
  const widgets = await import('@clack/prompts');
  const aside = process.stdin.isTTY && process.stdin.readable ? undefined : new ReadStream(openTerminal());
  try {
    const answer = await prompt(widgets, { input: aside ?? process.stdin, output: process.stderr });
    if (typeof answer === 'symbol') throw new Failure('cancelled; nothing was changed', 'cancelled');
    return answer;
  } finally {
    aside?.destroy();
  }
}

const refuseEmpty = (value: string | undefined): string | undefined =>
  value ? undefined : 'It cannot be empty.';

export const askSecret = (question: string): Promise<string> =>
  ask<string>(({ password }, streams) =>
    password({ ...streams, message: printable(question), validate: refuseEmpty }),
  );

export const askYesOrNo = (question: string, initialValue = false): Promise<boolean> =>
  ask<boolean>(({ confirm }, streams) => confirm({ ...streams, message: printable(question), initialValue }));

/** Ends the command unless a person agrees to `deed`, such as "delete 3 files". Call it if --yes was not passed. */
export async function requireConsent(deed: string, otherwise: string): Promise<void> {
  if (!canAsk()) throw new Failure(`this would ${deed}; pass --yes to do so`, 'cancelled');
  const question = `${deed.charAt(0).toUpperCase()}${deed.slice(1)}?`;
  if (!(await askYesOrNo(question))) throw new Failure(otherwise, 'cancelled');
}
