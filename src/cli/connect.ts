import type { Command } from 'commander';
import {
  type AdminClient,
  type ClientOptions,
  createAdminClient,
  type Folder,
  openFolder,
  openKeyFile,
} from '../client/index.ts';
import { Failure } from './failure.ts';
import { keyFileOf, labelOf, passwordOf, requiredSetting } from './settings/settings.ts';
import { readTextFile } from './settings/text-files.ts';
import { askSecret, canAsk } from './terminal/prompts.ts';

export async function connectionOf(command: Command): Promise<ClientOptions> {
  return {
    server: await requiredSetting(command, 'server'),
    account: await requiredSetting(command, 'account'),
    token: await requiredSetting(command, 'token'),
  };
}

export async function adminClientOf(command: Command): Promise<AdminClient> {
  return createAdminClient({
    server: await requiredSetting(command, 'server'),
    token: await requiredSetting(command, 'adminToken'),
  });
}

export async function obtainPassword(command: Command, question: string): Promise<string> {
  const password = passwordOf(command) ?? (canAsk() ? await askSecret(question) : undefined);
  if (password) return password;
  throw new Failure(
    'the key file needs a password; set HCFS_PASSWORD, or run this on a terminal',
    'missing_setting',
  );
}

export async function unlockPhrase(command: Command): Promise<string> {
  const path = keyFileOf(command);
  const text = await readTextFile(path);
  if (text === undefined)
    throw new Failure(`there is no key file at ${path}; run \`hcfs-edge init\``, 'no_key');
  return openKeyFile(text, await obtainPassword(command, 'Password of the key file'));
}

/** The folder that --folder names, unlocked. It honours --plain and --hide-names where the command has them. */
export async function folderOf(command: Command): Promise<Folder> {
  const { plain, hideNames } = command.opts<{ plain?: boolean; hideNames?: boolean }>();
  const connection = await connectionOf(command);
  const label = labelOf(command);
  return openFolder({
    ...connection,
    label,
    phrase: await unlockPhrase(command),
    allowPlain: plain,
    hideNames,
  });
}
