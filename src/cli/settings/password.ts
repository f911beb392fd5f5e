import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { codeOf, Failure } from '../base/failure.ts';
import { warn } from '../terminal/output.ts';
import { askSecret, canAskAside } from '../terminal/prompts.ts';
import { flagsOf } from './settings.ts';
import { decodeText } from './text-files.ts';

/** A password that nobody had to type. */
export interface GivenPassword {
  password: string;
  /** The flag or variable that gave it. */
  source: string;
}

type Variable = 'HCFS_PASSWORD' | 'HCFS_NEW_PASSWORD';

export const TRIES = 3;

/** The first non-blank line: password managers print notes after it, and editors add any kind of line ending. */
function firstLineOf(bytes: Buffer, source: string): GivenPassword {
  const password = decodeText(bytes, `what ${source} gives`)
    .split(/[\r\n]/)
    .find((line) => line.trim() !== '');
  if (password === undefined) throw new Failure(`${source} gives an empty password`, 'missing_setting');
  return { password, source };
}

/** The path in the variable's _FILE form. "~" is expanded, because no shell expands a service's settings. */
export const passwordFileIn = (variable: Variable): string | undefined =>
  process.env[`${variable}_FILE`]?.trim().replace(/^~(?=[/\\])/, homedir);

async function fromFile(path: string, source: string): Promise<GivenPassword> {
  const bytes = await readFile(path).catch((error: unknown) => {
    // The message omits the path: it may be the password itself, set in the wrong variable.
    throw new Failure(`cannot read the file that ${source} names (${codeOf(error)})`, 'missing_setting');
  });
  return firstLineOf(bytes, source);
}

async function fromCommand(line: string, source: string): Promise<GivenPassword> {
  // Piped input is a file's content or the recovery phrase, so the password command must not consume it.
  const input = process.stdin.isTTY ? 'inherit' : 'ignore';
  const child = spawn(line, { shell: true, stdio: [input, 'pipe', 'inherit'] });
  const [output, [status, signal]] = await Promise.all([buffer(child.stdout), once(child, 'close')]);
  if (status === 0) return firstLineOf(output, source);
  throw new Failure(`${source} ended with ${signal ?? `status ${status}`}`, 'missing_setting');
}

export async function passwordIn(variable: Variable): Promise<GivenPassword | undefined> {
  const [path, command] = [passwordFileIn(variable), `${variable}_COMMAND`];
  const { [variable]: password, [command]: line } = process.env;
  if (password) return { password, source: variable };
  if (path) return fromFile(path, `${variable}_FILE`);
  return line?.trim() ? fromCommand(line.trim(), command) : undefined;
}

export async function givenPassword(command: Command): Promise<GivenPassword | undefined> {
  const { password } = flagsOf(command);
  return password ? { password, source: '--password' } : passwordIn('HCFS_PASSWORD');
}

export const waysToGive = (variable: Variable): string =>
  `set ${variable}, ${variable}_FILE or ${variable}_COMMAND, or run this on a terminal`;

/** A new password: the given one, or else one typed twice. `variable` is named in the error if neither is possible. */
export async function choosePassword(given: GivenPassword | undefined, variable: Variable): Promise<string> {
  // Trimmed, because the user cannot see spaces left by an editor or `echo`, and would never type them.
  if (given) return /_(FILE|COMMAND)$/.test(given.source) ? given.password.trim() : given.password;
  if (!canAskAside()) {
    throw new Failure(`the key file needs a new password; ${waysToGive(variable)}`, 'missing_setting');
  }
  for (let tries = 1; ; tries++) {
    const password = await askSecret('Choose a password for the key file');
    if (password === (await askSecret('Repeat the password'))) return password;
    if (tries === TRIES) throw new Failure('the two passwords differ; run the command again');
    warn('The two passwords differ.');
  }
}
