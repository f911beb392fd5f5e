import { existsSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import {
  createClient,
  generateRecoveryPhrase,
  parseRecoveryPhrase,
  sealKeyFile,
} from '../../client/index.ts';
import { labelsToCheck } from '../../client/internal.ts';
import { removeFile } from '../../disk/busy.ts';
import { codeOf, Failure } from '../base/failure.ts';
import { connectionOf } from '../remote/connect.ts';
import { assertNothingEncrypted, assertPhraseFits } from '../remote/phrase-check.ts';
import { updateConfig } from '../settings/config-file.ts';
import { choosePassword, givenPassword } from '../settings/password.ts';
import { configDirectoryOf, keyFileOf, labelOf } from '../settings/settings.ts';
import { createPrivateFile, decodeText } from '../settings/text-files.ts';
import { numbered } from '../terminal/format.ts';
import { report, warn } from '../terminal/output.ts';
import { offerKeychain } from './unlock.ts';

const keyExists = (path: string): Failure =>
  new Failure(
    `${path} holds a key, which init never overwrites; to use another phrase, move that file aside and keep it, or use another --config-dir`,
    'key_exists',
  );

/** Reads standard input to its end, because a pasted recovery phrase may span lines. */
async function readPhrase(): Promise<string> {
  if (process.stdin.isTTY) warn('Type or paste the recovery phrase, then press Enter and Ctrl-D.');
  return parseRecoveryPhrase(decodeText(await buffer(process.stdin), 'the recovery phrase'));
}

/** Scripts look for the words on one line, so only a terminal gets them numbered. */
const shown = (phrase: string): string[] => (process.stdout.isTTY ? numbered(phrase.split(' ')) : [phrase]);

async function init(
  { restore, force }: { restore?: boolean; force?: boolean },
  command: Command,
): Promise<void> {
  const keyFile = keyFileOf(command);
  if (existsSync(keyFile)) throw keyExists(keyFile);
  const connection = await connectionOf(command);
  const { server, account, token } = connection;
  // During setup, a mistyped address is more likely than a temporary failure, so there are few retries.
  const client = createClient({ ...connection, retry: { attempts: 3 } });
  const labels = await labelsToCheck(client, labelOf(command));
  if (!restore && !force) await assertNothingEncrypted(client, labels);
  const given = await givenPassword(command);
  const password = await choosePassword(given, 'HCFS_PASSWORD');
  const phrase = restore ? await readPhrase() : generateRecoveryPhrase();
  if (restore && !force) await assertPhraseFits(client, labels, phrase);

  const keyText = await sealKeyFile(phrase, password);
  await createPrivateFile(keyFile, keyText).catch((error: unknown) => {
    throw codeOf(error) === 'EEXIST' ? keyExists(keyFile) : error;
  });
  await updateConfig(configDirectoryOf(command), { server, account, token }).catch(async (error: unknown) => {
    // Removing the key is safe: nothing is encrypted with it yet, and a new recovery phrase was not shown.
    removeFile(keyFile);
    throw error;
  });

  const notice =
    'Write down your recovery phrase. It is shown only now, and nothing else can decrypt your files:';
  report(command, { server, account, key_file: keyFile, recovery_phrase: restore ? null : phrase }, [
    `Connected to ${server} as ${account}. The key is in ${keyFile}.`,
    ...(restore ? [] : [notice, '', ...shown(phrase), '']),
  ]);
  // Ask only if the password was typed, because only then is a person sure to be present.
  if (!given) await offerKeychain(configDirectoryOf(command), keyText, phrase);
}

export function addInitCommand(program: Command): void {
  program
    .command('init')
    .description('set this machine up: takes --server, --account and --token, and makes the key')
    .option('--restore', 'read an existing recovery phrase from standard input')
    .option('--force', "go on even if the phrase does not open the account's files")
    .action(init);
}
