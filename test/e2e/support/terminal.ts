import type { RunOptions } from './processes.ts';

const PRETEND =
  'process.stdin.isTTY = process.stderr.isTTY = true; process.stderr.columns = 0; process.stdin.setRawMode = () => {};';

/** Has a command take its pipes for a terminal, on which `keys` are typed. */
export const onTerminal = (keys: string): RunOptions => ({
  input: keys,
  env: { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(PRETEND)}` },
});
