import { printable } from './output.ts';
import { widgets } from './prompts.ts';

/** Moves the bar on by `amount`, and may change the text beside it. */
export type Advance = (amount: number, text?: string) => void;

export const INTERRUPTED = 130;

/** Runs `work` under a progress bar on a terminal, and under nothing in a pipe. */
export async function withProgress<Result>(
  text: string,
  total: number,
  work: (advance: Advance) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY || !process.stdout.isTTY) return work(() => {});
  const { progress } = await widgets();
  const bar = progress({ max: total, size: 30, output: process.stderr, withGuide: false });
  // The bar takes Ctrl-C for itself and exits with 0, which a script would read as success.
  const markInterrupted = (): void => {
    process.exitCode = INTERRUPTED;
  };
  const interrupt = (): void => process.exit(INTERRUPTED);
  process.once('exit', markInterrupted).once('SIGINT', interrupt).once('SIGTERM', interrupt);
  bar.start(printable(text));
  try {
    return await work((amount, next) => bar.advance(amount, next && printable(next)));
  } finally {
    bar.clear();
    process.off('exit', markInterrupted).off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
}
