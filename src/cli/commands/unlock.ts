import type { Command } from 'commander';
import { codeOf, describeFailure, Failure } from '../base/failure.ts';
import { forgetKey, keepKey } from '../settings/kept-key.ts';
import { openWithPassword, readKeyText } from '../settings/key.ts';
import { assertKeychain } from '../settings/keychain.ts';
import { givenPassword } from '../settings/password.ts';
import { configDirectoryOf } from '../settings/settings.ts';
import { report, warn } from '../terminal/output.ts';
import { askYesOrNo } from '../terminal/prompts.ts';

const KEPT = "The key is in the system's keychain. No command asks for the password until `hcfs-edge lock`.";

const ADVICE = new Map([
  ['no_keychain', 'to be asked for no password, set HCFS_PASSWORD_FILE or HCFS_PASSWORD_COMMAND'],
  ['keychain_locked', 'unlock it, and run `hcfs-edge unlock`'],
]);

function advised(error: unknown): string {
  const advice = ADVICE.get(codeOf(error));
  return advice ? `${describeFailure(error)}; ${advice}` : describeFailure(error);
}

function failWithAdvice(error: unknown): never {
  throw new Failure(advised(error), codeOf(error));
}

/** Offers to put a new key in the keychain. It never throws, because the key file is already written. */
export async function offerKeychain(directory: string, keyText: string, phrase: string): Promise<void> {
  try {
    await assertKeychain();
    const question = "Keep the key in the system's keychain, so that no command asks for the password?";
    if (!(await askYesOrNo(question, true))) return;
    await keepKey(directory, keyText, phrase);
    warn(KEPT);
  } catch (error) {
    if (codeOf(error) !== 'cancelled') warn(`note: ${advised(error)}`);
  }
}

async function unlock(_flags: unknown, command: Command): Promise<void> {
  const directory = configDirectoryOf(command);
  const keyText = await readKeyText(command);
  await assertKeychain().catch(failWithAdvice);
  const phrase = await openWithPassword(keyText, await givenPassword(command));
  await keepKey(directory, keyText, phrase).catch(failWithAdvice);
  report(command, { unlocked: true }, [KEPT]);
}

async function lock(_flags: unknown, command: Command): Promise<void> {
  const removed = await forgetKey(configDirectoryOf(command), (error) =>
    warn(`note: ${describeFailure(error)}, so its entry "hcfs-edge" stays, but no longer opens the key`),
  );
  report(command, { unlocked: false, removed }, [
    removed ? 'Locked: commands need the password again.' : 'The key was not in the keychain.',
  ]);
}

export function addUnlockCommands(program: Command): void {
  program
    .command('unlock')
    .description("keep the key in the system's keychain, so that no command asks for the password")
    .action(unlock);
  program.command('lock').description('take the key out of the keychain').action(lock);
}
