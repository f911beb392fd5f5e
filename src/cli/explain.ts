import type { Command } from 'commander';
import { type Client, createClient } from '../client/index.ts';
import { describeFailure } from './base/failure.ts';
import { connectionOf } from './remote/connect.ts';
import { readConfig } from './settings/config-file.ts';
import { configDirectoryOf, optionalSetting } from './settings/settings.ts';
import { formatBytes } from './terminal/format.ts';

// The right advice for some failures depends on the account. It is looked up once, for the line that a command
// ends with. That line may sum up the failures of many files, so their cause is recognised by its text.

/** Undefined where there is nothing better to say than the general advice. */
type Adviser = (command: Command) => Promise<string | undefined>;

const clientOf = async (command: Command): Promise<Client> =>
  createClient({ ...(await connectionOf(command)), retry: { attempts: 1 } });

const whatFillsTheQuota: Adviser = async (command) => {
  const { usage, free_bytes } = await (await clientOf(command)).accountUsage();
  if (usage?.quota_bytes == null || free_bytes === null) return undefined;
  const parts: [bytes: number, what: string][] = [
    [usage.stored_bytes, 'files (`hcfs-edge rm`)'],
    [usage.shared_bytes, 'links (`hcfs-edge share revoke`)'],
    [usage.reserved_bytes, 'unfinished uploads (`hcfs-edge upload cancel --all`)'],
  ];
  const held = parts
    .filter(([bytes]) => bytes > 0)
    .sort(([a], [b]) => b - a)
    .map(([bytes, what]) => `${formatBytes(bytes)} in ${what}`);
  const toFree =
    held.length > 0 && usage.quota_bytes > 0 ? `free some of the ${held.join(' or the ')}, or ` : '';
  return `${formatBytes(free_bytes)} of ${formatBytes(usage.quota_bytes)} is free, so ${toFree}raise the quota with \`hcfs-edge admin quota\``;
};

/** Such a token lists no folder but its own. */
const theTokensFolder: Adviser = async (command) => {
  const [own] = (await (await clientOf(command)).listFolders()).folders;
  const which = own ? `the folder "${own.label}"` : 'the folder that it was made for';
  return `it reaches only ${which}, so pass --folder with that label, or use another token`;
};

const aDirectoryForEachAccount: Adviser = async (command) => {
  const directory = configDirectoryOf(command);
  const { account } = await readConfig(directory);
  if (!account) return undefined;
  return `${directory} is set up for the account ${account}, so give another account its own directory: run \`hcfs-edge init\` with --config-dir, --account and --token, and pass that --config-dir from then on`;
};

/** The general advice, to replace the key, would lock the directory's own account out. */
const ifTheKeyIsAnotherAccounts: Adviser = async (command) => {
  const { account } = await readConfig(configDirectoryOf(command));
  const isOwn = account === (await optionalSetting(command, 'account'));
  return isOwn ? undefined : aDirectoryForEachAccount(command);
};

const CAUSES: [text: RegExp, adviser: Adviser][] = [
  [/would pass the account's quota/, whatFillsTheQuota],
  [/The token is limited to another folder/, theTokensFolder],
  [/The token belongs to another account/, aDirectoryForEachAccount],
  [
    /init never overwrites|opens? with this (key|recovery phrase)|stored with another/,
    ifTheKeyIsAnotherAccounts,
  ],
];

/** `describeFailure`, with its general advice replaced by more specific advice from the account, if there is any. */
export async function explainFailure(command: Command, error: unknown): Promise<string> {
  const message = describeFailure(error);
  const [text, adviser] = CAUSES.find(([each]) => each.test(message)) ?? [];
  // The failure itself must be reported even if this look-up fails.
  const advice = await adviser?.(command).catch(() => undefined);
  if (!text || !advice) return message;
  const end = message.indexOf('; ', message.search(text));
  return `${end < 0 ? message.replace(/\.$/, '') : message.slice(0, end)}; ${advice}`;
}
