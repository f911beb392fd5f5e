import type { Command } from 'commander';
import { type ClientOptions, createClient } from '../../client/index.ts';
import { folderHashOf, whoami } from '../../client/internal.ts';
import type { Identity } from '../../protocol/schemas/admin.ts';
import type { FolderInfo, UnregisteredFolder } from '../../protocol/schemas/folders.ts';
import type { Usage } from '../../protocol/schemas/usage.ts';
import type { Report } from '../../sync/report.ts';
import { Failure } from '../base/failure.ts';
import { connectionOf } from '../remote/connect.ts';
import { noSuchFolderAmong } from '../remote/folders.ts';
import { isKept } from '../settings/kept-key.ts';
import { configDirectoryOf, givenLabel, keyFileOf, labelOf } from '../settings/settings.ts';
import { readTextFile } from '../settings/text-files.ts';
import { findSyncedDirectory, pendingIn } from '../synced/pending.ts';
import { parseLocalPath } from '../terminal/arguments.ts';
import { counted, formatBytes, table } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';
import { exceptInUse, remarksOn, stepLines } from '../transfer/sync-report.ts';

type Totals = Pick<FolderInfo, 'file_count' | 'total_bytes'>;

interface Account {
  /** Null if the server lacks the `whoami` capability. So is `quota` without `account_usage`. */
  token: Identity | null;
  usage: Totals;
  quota: Usage | null;
  folders: FolderInfo[];
  unregistered: UnregisteredFolder[];
}

async function lookUp(connection: ClientOptions): Promise<Account> {
  // `status` should report a failure quickly, so it retries only once.
  const impatient = { ...connection, retry: { attempts: 2 } };
  const client = createClient(impatient);
  const { capabilities } = await client.health();
  const [token, { file_count, total_bytes }, quota, { folders, unregistered = [] }] = await Promise.all([
    capabilities.includes('whoami') ? whoami(impatient) : null,
    client.userSummary(),
    capabilities.includes('account_usage') ? client.accountUsage() : null,
    client.listFolders({ includeUnregistered: true }),
  ]);
  return { token, usage: { file_count, total_bytes }, quota, folders, unregistered };
}

const KEY_STATES = {
  none: 'none; run `hcfs-edge init`',
  password: 'needs its password',
  keychain: 'in the keychain',
};

async function keyStateOf(command: Command): Promise<keyof typeof KEY_STATES> {
  const keyText = await readTextFile(keyFileOf(command));
  if (keyText === undefined) return 'none';
  return (await isKept(configDirectoryOf(command), keyText)) ? 'keychain' : 'password';
}

const describeUsage = (usage: Totals): string =>
  `${formatBytes(usage.total_bytes)} in ${counted(usage.file_count, 'file')}`;

/** A token that is limited to one folder lists only that folder, so the first one is its own. */
function describeToken({ access, folder_hash, recoverable }: Identity, [own]: FolderInfo[]): string {
  const one = own ? `the folder "${own.label}"` : 'one folder';
  return `${access} access to ${folder_hash === null ? 'every folder' : one}${recoverable ? ', recoverable' : ''}`;
}

/** What is known of a folder that is not among the registered ones, if anything. */
function describeUnlisted(hash: string, { token, unregistered }: Account): string | undefined {
  if (token?.folder_hash && token.folder_hash !== hash) return 'this token does not reach it; pass --folder';
  const filled = unregistered.find((folder) => folder.folder_hash === hash);
  return filled && `${describeUsage(filled)}, not registered`;
}

function quotaRows({ usage, free_bytes, uploads }: Usage): string[][] {
  const rows: string[][] = [];
  if (free_bytes !== null) {
    const whole = usage ? `${formatBytes(usage.quota_bytes ?? 0)}, of which ` : '';
    rows.push(['Quota', `${whole}${formatBytes(free_bytes)} is free`]);
  }
  if (usage?.shared_bytes)
    rows.push(['Links', `${formatBytes(usage.shared_bytes)}; see \`hcfs-edge share list\``]);
  if (uploads.length > 0) {
    const held = formatBytes(uploads.reduce((sum, upload) => sum + upload.reserved_bytes, 0));
    rows.push(['Uploads', `${uploads.length} unfinished, holding ${held}; see \`hcfs-edge upload list\``]);
  }
  return rows;
}

function describePending(pass: Report): string[] {
  const steps = stepLines(pass);
  const failed = pass.failed.map(({ path, reason }) => `cannot sync ${path}: ${reason}`);
  const count = steps.length + failed.length;
  const summary =
    count > 0 ? `${counted(count, 'change')} pending.` : `Nothing is pending${exceptInUse(pass)}.`;
  return ['', ...steps, ...failed, ...remarksOn(pass), summary];
}

async function status(path: string | undefined, _flags: unknown, command: Command): Promise<void> {
  const named = givenLabel(command);
  const around = await findSyncedDirectory(path ?? '.');
  const synced = named === undefined || named === around?.settings.label ? around : undefined;
  if (path !== undefined && !synced) {
    const withWhat = named === undefined ? '' : ` with the folder "${named}"`;
    throw new Failure(`${path} is not synced${withWhat}; see \`hcfs-edge sync --help\``, 'bad_directory');
  }
  const connection = await connectionOf(command);
  const { server, account } = connection;
  const [state, key] = await Promise.all([lookUp(connection), keyStateOf(command)]);
  const { token, usage, quota, folders, unregistered } = state;
  const label = synced?.settings.label ?? labelOf(command);
  const folder = folders.find((each) => each.label === label) ?? null;
  const standing = folder ? describeUsage(folder) : describeUnlisted(folderHashOf(label), state);
  if (!standing && !synced && named !== undefined) throw noSuchFolderAmong(label, folders);
  const others = unregistered.length > 0 ? ` and ${unregistered.length} not registered` : '';

  const rows = table([
    ['Server', server],
    ['Account', account],
    ...(token ? [['Token', describeToken(token, folders)]] : []),
    ['Key', KEY_STATES[key]],
    ['Usage', `${describeUsage(usage)}, ${counted(folders.length, 'folder')}${others}`],
    ...(quota ? quotaRows(quota) : []),
    ['Folder', `"${label}": ${standing ?? 'not registered'}`],
    ...(synced ? [['Directory', synced.root]] : []),
  ]);
  const facts = { server, account, token, key, usage, quota, folder, directory: synced?.root ?? null };
  let pending: Report | null = null;
  try {
    if (synced) pending = await pendingIn(synced, command);
  } finally {
    // Only the pending changes need the key. The rest is shown even if the key cannot be unlocked.
    report(command, { ...facts, pending }, [...rows, ...(pending ? describePending(pending) : [])]);
  }
}

export function addStatusCommand(program: Command): void {
  program
    .command('status')
    .description('show the server, account and usage, and what is pending in a synced directory')
    .argument('[directory]', 'default: the synced directory that you are in, if any', parseLocalPath)
    .action(status);
}
