import type { Writable } from 'node:stream';
import { type Outcome, preloading, type Running, type RunOptions } from './processes.ts';

const pretending = (streams: string): RunOptions['env'] => ({
  NODE_OPTIONS: preloading('fake-terminal.cjs'),
  TEST_TERMINAL: streams,
});

/** Has a command take its pipes for a terminal, on which `keys` are typed. */
export const onTerminal = (keys: string): RunOptions => ({ input: keys, env: pretending('stdin stderr') });

/** Runs a command on a terminal, and answers each question as it comes. `input` is piped in beside it. */
export function converse(
  start: (options: RunOptions) => Running,
  dialogue: [question: string, keys: string][],
  { input, env }: RunOptions = {},
): Promise<Outcome> {
  const isPiped = input !== undefined;
  const { child, output, ended } = start({
    input,
    keepsInputOpen: !isPiped,
    env: { HCFS_PASSWORD: '', ...pretending(isPiped ? 'stdout stderr' : 'stdin stdout stderr'), ...env },
  });
  const keyboard = isPiped ? (child.stdio[3] as Writable) : child.stdin;
  const waiting = [...dialogue];
  let seen = 0;
  child.stderr.on('data', () => {
    const [question, keys] = waiting[0] ?? [];
    // A question that has been answered is drawn once more, with another mark.
    if (!question || !new RegExp(`[◆*].{0,12}${question}`).test(output.stderr.slice(seen))) return;
    seen = output.stderr.length;
    waiting.shift();
    keyboard.write(keys);
    // Unlike a terminal, a pipe that is left open can keep the command from ending.
    if (waiting.length === 0 && !isPiped) keyboard.end();
  });
  return ended.then((outcome) => {
    if (waiting[0]) throw new Error(`it never asked "${waiting[0][0]}": ${outcome.stderr}`);
    return outcome;
  });
}
