import { execFileSync } from 'node:child_process';
import { Option } from 'commander';
import { expect, test } from 'vitest';
import { createProgram } from '../../src/cli/program.ts';
import { completionScript, SHELLS } from '../../src/cli/terminal/completion.ts';

const program = createProgram();
program
  .command('later')
  .description(`it's "new": $(exit) \\`)
  .addOption(new Option('--colour <name>').choices(['red', 'green']));

/** What bash offers at the end of the line. */
function offered(line: string): string[] {
  const ask = `COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _hcfs_edge; echo "\${COMPREPLY[@]}"`;
  const script = `${completionScript(program, 'bash')}\n${ask}`;
  const words = ['hcfs-edge', ...line.split(' ')];
  const output = execFileSync('bash', ['-s', '--', ...words], { input: script, encoding: 'utf8' });
  return output.match(/\S+/g) ?? [];
}

test.each([
  ['unl', ['unlock']],
  ['admin token cr', ['create']],
  ['--folder admin lat', ['later']],
  ['--folder = admin --json lat', ['later']],
  ['sync dir --wa', ['--watch']],
  ['ls --js', ['--json']],
  ['completion ', ['bash', 'zsh', 'fish']],
  ['later --colour ', ['red', 'green']],
  // With nothing offered, bash completes file names.
  ['put ', []],
  ['--config-dir ', []],
])('bash completes "%s"', (line, expected) => {
  expect(offered(line)).toEqual(expected);
});

test.each(SHELLS)('the script for %s holds a command that was added later', (shell) => {
  expect(completionScript(program, shell)).toMatch(/hcfs-edge later.*colour/);
});
