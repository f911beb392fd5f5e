import { realpath } from 'node:fs/promises';
import type { Command } from 'commander';
import { sealKeyFile } from '../../client/index.ts';
import { Failure } from '../base/failure.ts';
import { acceptNextKeyFile } from '../settings/kept-key.ts';
import { openWithPassword, readKeyText } from '../settings/key.ts';
import { choosePassword, givenPassword, passwordIn } from '../settings/password.ts';
import { configDirectoryOf, keyFileOf } from '../settings/settings.ts';
import { replacePrivateFile } from '../settings/text-files.ts';
import { report } from '../terminal/output.ts';

async function passwd(_flags: unknown, command: Command): Promise<void> {
  const keyFile = keyFileOf(command);
  const current = await readKeyText(command);
  const given = await givenPassword(command);
  const phrase = await openWithPassword(current, given);
  const password = await choosePassword(await passwordIn('HCFS_NEW_PASSWORD'), 'HCFS_NEW_PASSWORD');
  const next = await sealKeyFile(phrase, password);

  // The prompts may have waited for hours, and the file may now hold the only copy of another key.
  if ((await readKeyText(command)) !== current) {
    throw new Failure(
      `${keyFile} has changed meanwhile, and is left as it is; run the command again`,
      'conflict',
    );
  }
  await acceptNextKeyFile(configDirectoryOf(command), current, next);
  // Replacing a symbolic link would leave its target readable with the old password.
  await replacePrivateFile(await realpath(keyFile), next);
  report(command, { key_file: keyFile }, [
    `${keyFile} has the new password. The recovery phrase is the same.`,
    ...(given?.source.startsWith('HCFS_') ? [`From now on, ${given.source} must give the new one.`] : []),
  ]);
}

export function addPasswdCommand(program: Command): void {
  program
    .command('passwd')
    .description("change the password of this machine's key file (in a script, to HCFS_NEW_PASSWORD)")
    .action(passwd);
}
