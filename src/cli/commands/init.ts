import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import {
  createClient,
  generateRecoveryPhrase,
  parseRecoveryPhrase,
  sealKeyFile,
} from '../../client/index.ts';
import { connectionOf, obtainPassword } from '../connect.ts';
import { codeOf, Failure } from '../failure.ts';
import { assertNothingEncrypted, assertPhraseFits, labelsToCheck } from '../remote/phrase-check.ts';
import { updateConfig } from '../settings/config-file.ts';
import { configDirectoryOf, keyFileOf, labelOf, passwordOf } from '../settings/settings.ts';
import { createPrivateFile, decodeText } from '../settings/text-files.ts';
import { report, warn } from '../terminal/output.ts';
import { askSecret } from '../terminal/prompts.ts';

const keyExists = (path: string): Failure =>
  new Failure(
    `${path} holds a key, which init never overwrites; to use another phrase, move that file aside and keep it, or use another --config-dir`,
    'key_exists',
  );

/** It reads to the end, because a pasted phrase may span lines. */
async function readPhrase(): Promise<string> {
  if (process.stdin.isTTY) warn('Type or paste the recovery phrase, then press Enter and Ctrl-D.');
  return parseRecoveryPhrase(decodeText(await buffer(process.stdin), 'the recovery phrase'));
}

async function choosePassword(command: Command): Promise<string> {
  const password = await obtainPassword(command, 'Choose a password for the key file');
  if (passwordOf(command) || password === (await askSecret('Repeat the password'))) return password;
  throw new Failure('the two passwords differ; run the command again');
}

interface InitFlags {
  restore?: boolean;
  force?: boolean;
}

async function init({ restore, force }: InitFlags, command: Command): Promise<void> {
  const keyFile = keyFileOf(command);
  if (existsSync(keyFile)) throw keyExists(keyFile);
  const connection = await connectionOf(command);
  const { server, account, token } = connection;
  // A mistyped address is likelier here than a passing fault, so it does not wait long.
  const client = createClient({ ...connection, retry: { attempts: 3 } });
  const labels = await labelsToCheck(client, labelOf(command));
  if (!restore && !force) await assertNothingEncrypted(client, labels);
  const password = await choosePassword(command);
  const phrase = restore ? await readPhrase() : generateRecoveryPhrase();
  if (restore && !force) await assertPhraseFits(client, labels, phrase);

  await createPrivateFile(keyFile, await sealKeyFile(phrase, password)).catch((error: unknown) => {
    throw codeOf(error) === 'EEXIST' ? keyExists(keyFile) : error;
  });
  await updateConfig(configDirectoryOf(command), { server, account, token }).catch(async (error: unknown) => {
    // Nothing has been stored under this key, and nobody has seen a new phrase.
    await rm(keyFile);
    throw error;
  });

  const notice =
    'Write down your recovery phrase. It is shown only now, and nothing else can decrypt your files:';
  report(command, { server, account, key_file: keyFile, recovery_phrase: restore ? null : phrase }, [
    `Connected to ${server} as ${account}. The key is in ${keyFile}.`,
    ...(restore ? [] : [notice, '', phrase, '']),
  ]);
}

export function addInitCommand(program: Command): void {
  program
    .command('init')
    .description('set this machine up: takes --server, --account and --token, and makes the key')
    .option('--restore', 'read an existing recovery phrase from standard input')
    .option('--force', "go on even if the phrase does not open the account's files")
    .action(init);
}
