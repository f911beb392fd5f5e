import type { Command } from 'commander';
import { openKeyFile } from '../../client/index.ts';
import { hasCode } from '../../client/internal.ts';
import { describeFailure, Failure } from '../base/failure.ts';
import { warn } from '../terminal/output.ts';
import { askSecret, canAskAside } from '../terminal/prompts.ts';
import { keptPhrase } from './kept-key.ts';
import { type GivenPassword, givenPassword, TRIES, waysToGive } from './password.ts';
import { configDirectoryOf, keyFileOf } from './settings.ts';
import { readTextFile } from './text-files.ts';

export async function readKeyText(command: Command): Promise<string> {
  const path = keyFileOf(command);
  const text = await readTextFile(path);
  if (text !== undefined) return text;
  throw new Failure(`there is no key file at ${path}; run \`hcfs-edge init\``, 'no_key');
}

/** Undefined if the password is wrong. Editors leave spaces, and keyboards compose accents differently. */
async function tryPassword(keyText: string, password: string): Promise<string | undefined> {
  const spellings = [password, password.trim()].flatMap((text) => [
    text,
    text.normalize('NFC'),
    text.normalize('NFD'),
  ]);
  for (const spelling of new Set(spellings)) {
    try {
      return await openKeyFile(keyText, spelling);
    } catch (error) {
      if (!hasCode(error, 'wrong_password')) throw error;
    }
  }
  return undefined;
}

const wrongPassword = (advice: string): Failure =>
  new Failure(
    `the password is wrong, or the key file is damaged; ${advice}, or move the key file aside and run \`hcfs-edge init --restore\``,
    'wrong_password',
  );

/** Opens the key file with the given password, or prompts for one. `obstacle` says why the keychain failed. */
export async function openWithPassword(
  keyText: string,
  given: GivenPassword | undefined,
  obstacle?: string,
): Promise<string> {
  if (given) {
    const phrase = await tryPassword(keyText, given.password);
    if (phrase) return phrase;
    throw wrongPassword(`check ${given.source}`);
  }
  const need = `${obstacle ? `${obstacle}, so ` : ''}the key file needs a password`;
  if (!canAskAside()) throw new Failure(`${need}; ${waysToGive('HCFS_PASSWORD')}`, 'missing_setting');
  if (obstacle) warn(`note: ${need}`);
  for (let tries = 1; tries <= TRIES; tries++) {
    const question = tries === 1 ? 'Password of the key file' : 'That password is wrong. Try again';
    const phrase = await tryPassword(keyText, await askSecret(question));
    if (phrase) return phrase;
  }
  throw wrongPassword('try again');
}

/** A command that needs its key twice asks for the password once. */
const unlocked = new WeakMap<Command, string>();

/** Returns the recovery phrase and the result of `meanwhile`, which runs while another thread derives the key. */
export async function unlockWhile<Result>(
  command: Command,
  meanwhile: () => Promise<Result>,
): Promise<[phrase: string, result: Result]> {
  const remember = (phrase: string): string => {
    unlocked.set(command, phrase);
    return phrase;
  };
  const known = unlocked.get(command);
  if (known) return [known, await meanwhile()];
  const keyText = await readKeyText(command);
  const given = await givenPassword(command);
  if (given) return Promise.all([openWithPassword(keyText, given).then(remember), meanwhile()]);

  // A prompt may follow, so `meanwhile` runs last: its result could go stale, and its failure cut the prompt off.
  let obstacle: string | undefined;
  const kept = await keptPhrase(configDirectoryOf(command), keyText).catch((error: unknown) => {
    obstacle = describeFailure(error);
  });
  return [remember(kept ?? (await openWithPassword(keyText, undefined, obstacle))), await meanwhile()];
}

/** The recovery phrase. It asks for the password if neither a setting nor the keychain opens the key file. */
export const unlockPhrase = async (command: Command): Promise<string> =>
  (await unlockWhile(command, async () => {}))[0];

/** The recovery phrase, if it can be had without asking for a password. */
export async function phraseWithoutPrompt(command: Command): Promise<string | undefined> {
  try {
    const known = unlocked.get(command);
    if (known) return known;
    const keyText = await readKeyText(command);
    const given = await givenPassword(command);
    return await (given ? openWithPassword(keyText, given) : keptPhrase(configDirectoryOf(command), keyText));
  } catch {
    return undefined;
  }
}
