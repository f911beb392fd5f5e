import type { Command } from 'commander';

/** A path in the folder, as it stands on the command line. */
export interface PathArgument {
  typed: string;
  /** Changes what the command's action will be given. */
  replace(path: string): void;
}

/** The commands whose arguments are all paths in the folder. */
const ONLY_PATHS = 'cat check history ls mkdir mv purge rename restore rm'.split(' ');

function argumentsIn(values: unknown[], from = 0, to = values.length): PathArgument[] {
  return values.slice(from, to).flatMap((typed, index) => {
    if (Array.isArray(typed)) return argumentsIn(typed);
    if (typeof typed !== 'string') return [];
    return { typed, replace: (path: string) => void values.splice(from + index, 1, path) };
  });
}

/** The arguments of a parsed command that name something in the folder. */
export function pathArgumentsOf(command: Command): PathArgument[] {
  const name = command.parent?.parent ? `${command.parent.name()} ${command.name()}` : command.name();
  const values = command.processedArgs;
  if (ONLY_PATHS.includes(name)) return argumentsIn(values);
  if (name === 'get' || name === 'share create') return argumentsIn(values, 0, 1);
  if (name !== 'put') return [];
  const { to } = command.opts<{ to?: string }>();
  if (to === undefined) return argumentsIn(values[0], 1, 2);
  return [{ typed: to, replace: (path) => void command.setOptionValue('to', path) }];
}
