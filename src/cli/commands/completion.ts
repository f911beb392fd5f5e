import { basename } from 'node:path';
import { Argument, type Command } from 'commander';
import { Failure } from '../base/failure.ts';
import { completionScript, SHELLS, type Shell } from '../terminal/completion.ts';
import { report } from '../terminal/output.ts';

export function addCompletionCommand(program: Command): void {
  program
    .command('completion')
    .description('print the script that makes a shell complete commands and flags')
    .addArgument(new Argument('[shell]', 'default: that of $SHELL').choices(SHELLS))
    .action((named: Shell | undefined, _flags: unknown, command: Command) => {
      const shell = named ?? SHELLS.find((each) => each === basename(process.env.SHELL ?? ''));
      if (!shell) throw new Failure(`name one of the shells ${SHELLS.join(', ')}`, 'usage');
      const script = completionScript(program, shell);
      report(command, { shell, script }, script.split('\n'));
    });
}
