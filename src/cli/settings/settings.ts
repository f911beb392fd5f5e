import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Command } from 'commander';
import { Failure } from '../base/failure.ts';
import { readConfig } from './config-file.ts';

const SOURCES = {
  server: { flag: '--server', variable: 'HCFS_SERVER', key: 'server' },
  account: { flag: '--account', variable: 'HCFS_ACCOUNT', key: 'account' },
  token: { flag: '--token', variable: 'HCFS_TOKEN', key: 'token' },
  adminToken: { flag: '--admin-token', variable: 'ADMIN_TOKEN', key: 'admin_token' },
} as const;
type Setting = keyof typeof SOURCES;

type GlobalFlags = Partial<Record<Setting | 'configDir' | 'folder' | 'password', string>>;

export function addGlobalFlags(program: Command): void {
  program
    .option('--folder <label>', 'the folder to work in (default: "default")')
    .option('--json', 'print the result as JSON')
    .option('--server <url>', 'the server (HCFS_SERVER)')
    .option('--account <address>', 'the account (HCFS_ACCOUNT)')
    .option('--token <token>', "the account's token (HCFS_TOKEN)")
    .option('--password <password>', "the key file's password (HCFS_PASSWORD, _FILE or _COMMAND)")
    .option('--admin-token <token>', "the server's admin token (ADMIN_TOKEN)")
    .option('--config-dir <directory>', 'where the config and key files are (HCFS_CONFIG_DIR)');
}

export const flagsOf = (command: Command): GlobalFlags => command.optsWithGlobals<GlobalFlags>();

const BASES = {
  config: { variable: 'XDG_CONFIG_HOME', inHome: '.config' },
  data: { variable: 'XDG_DATA_HOME', inHome: '.local/share' },
};

/** The directory that is used unless another is named, and the one that would be without the XDG variable. */
export function standardDirectories(kind: keyof typeof BASES): [string, string] {
  const { variable, inHome } = BASES[kind];
  const base = join(homedir(), inHome);
  return [join(process.env[variable] || base, 'hcfs-edge'), join(base, 'hcfs-edge')];
}

export const configDirectoryOf = (command: Command): string =>
  resolve(flagsOf(command).configDir || process.env.HCFS_CONFIG_DIR || standardDirectories('config')[0]);

export const keyFileOf = (command: Command): string => join(configDirectoryOf(command), 'key.json');

/** Normalises a label to NFC: the folder's key is derived from it, so every keyboard must give the same bytes. */
export function checkedLabel(label: string): string {
  if (label === '') throw new Failure('the folder label is empty; name the folder, or leave --folder out');
  return label.normalize('NFC');
}

export const labelOf = (command: Command): string => checkedLabel(flagsOf(command).folder ?? 'default');

/** The label that --folder names, or undefined if the flag was left out. */
export const givenLabel = (command: Command): string | undefined =>
  flagsOf(command).folder === undefined ? undefined : labelOf(command);

export function stallMsOf(): number | undefined {
  const text = process.env.HCFS_STALL_SECONDS?.trim();
  if (!text) return undefined;
  if (Number(text) > 0 && Number(text) <= 86_400) return Number(text) * 1000;
  throw new Failure('HCFS_STALL_SECONDS must be a number of seconds, such as 30', 'usage');
}

/** From the flag, else the environment, else the config file. An empty value counts as none. */
export async function optionalSetting(command: Command, name: Setting): Promise<string | undefined> {
  const { variable, key } = SOURCES[name];
  const given = flagsOf(command)[name]?.trim() || process.env[variable]?.trim();
  return given || (await readConfig(configDirectoryOf(command)))[key] || undefined;
}

export async function requiredSetting(command: Command, name: Setting): Promise<string> {
  const value = await optionalSetting(command, name);
  if (value) return value;
  const { flag, variable, key } = SOURCES[name];
  const init = name === 'adminToken' || command.name() === 'init' ? '' : 'run `hcfs-edge init`, ';
  throw new Failure(
    `no ${key.replace('_', ' ')} is set; ${init}pass ${flag} or set ${variable}`,
    'missing_setting',
  );
}
