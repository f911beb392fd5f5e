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

/** Password managers print notes beneath it, and editors add line ends of every kind. */
function firstLineOf(bytes: Buffer, source: string): GivenPassword {
  const password = decodeText(bytes, `what ${source} gives`)
    .split(/[\r\n]/)
    .find((line) => line.trim() !== '');
  if (password === undefined) throw new Failure(`${source} gives an empty password`, 'missing_setting');
  return { password, source };
}

/** It expands "~", because a service's settings pass through no shell. */
export const passwordFileIn = (variable: Variable): string | undefined =>
  process.env[`${variable}_FILE`]?.trim().replace(/^~(?=[/\\])/, homedir);

async function fromFile(path: string, source: string): Promise<GivenPassword> {
  const bytes = await readFile(path).catch((error: unknown) => {
    // The path is not quoted: it may be the password, in the wrong variable.
    throw new Failure(`cannot read the file that ${source} names (${codeOf(error)})`, 'missing_setting');
  });
  return firstLineOf(bytes, source);
}

async function fromCommand(line: string, source: string): Promise<GivenPassword> {
  // What is piped in is a file's content or the phrase, and not the command's to read.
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

/** The given one, or else one that is typed twice. `variable` is what could have given it. */
export async function choosePassword(given: GivenPassword | undefined, variable: Variable): Promise<string> {
  // Its owner cannot see the spaces that an editor or `echo` left, and would never type them.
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
