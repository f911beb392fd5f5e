import { parseArgs } from 'node:util';

const flag = { type: 'boolean', default: false } as const;

export const { values: flags, positionals: chosenSections } = parseArgs({
  allowPositionals: true,
  options: { quick: flag, profile: flag, help: flag },
});

/** A count of files or bytes: a tenth of it under --quick. */
export const scaled = (size: number): number => (flags.quick ? Math.ceil(size / 10) : size);
