import { hostname } from 'node:os';
import type { Command } from 'commander';
import { createClient } from '../../client/index.ts';
import {
  type FolderRef,
  folderInfo,
  folderRefOf,
  registerFolder,
  unlessNotFound,
  unregisterFolder,
} from '../../client/internal.ts';
import { NO_FOLDER } from '../../protocol/schemas/fields.ts';
import type { UnregisteredFolder } from '../../protocol/schemas/folders.ts';
import { Failure } from '../base/failure.ts';
import { connectionOf } from '../remote/connect.ts';
import { noSuchFolderAmong } from '../remote/folders.ts';
import { checkedLabel, flagsOf, labelOf } from '../settings/settings.ts';
import { revokeLinksOption, withLinkRevocation } from '../share/forgetting.ts';
import { counted, formatBytes, formatTime, table } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';
import { requireConsent } from '../terminal/prompts.ts';

/** These commands touch no file, so they need no key and ask for no password. */
async function placeNamed(typed: string | undefined, command: Command): Promise<FolderRef> {
  const label = typed === undefined ? labelOf(command) : checkedLabel(typed);
  if (flagsOf(command).folder !== undefined && label !== labelOf(command)) {
    throw new Failure(`the command names "${label}" and --folder another; name one folder`);
  }
  return folderRefOf(await connectionOf(command), label);
}

async function add(typed: string | undefined, _flags: unknown, command: Command): Promise<void> {
  const place = await placeNamed(typed, command);
  const { label, hash } = place;
  const added = !(await folderInfo(place));
  // A retried request is told that the folder exists, so `added` cannot be taken from the response.
  if (added) await registerFolder(place, hostname());
  report(command, { label, folder_hash: hash, added }, [
    `Folder "${label}" ${added ? 'added' : 'exists already'}`,
  ]);
}

/** What --hash takes for the folder of plain uploads that name none, whose hash is empty. */
const PLAIN_FOLDER = 'plain';

async function list(_flags: unknown, command: Command): Promise<void> {
  const client = createClient(await connectionOf(command));
  const { folders, unregistered = [] } = await client.listFolders({ includeUnregistered: true });
  const rows = [...folders, ...unregistered].map((folder) => [
    folder.folder_hash || PLAIN_FOLDER,
    counted(folder.file_count, 'file'),
    formatBytes(folder.total_bytes),
    `${formatBytes(folder.kept_bytes)} kept`,
    formatTime(folder.updated_at),
    'label' in folder ? `${folder.label}` : '(not registered)',
  ]);
  report(command, { folders, unregistered }, table(rows));
}

/** The server has no label for an unregistered folder, so its hash is used as the label. */
async function placeWithHash(hash: string, typed: string | undefined, command: Command): Promise<FolderRef> {
  if ((typed ?? flagsOf(command).folder) !== undefined)
    throw new Failure('name the folder by its label or by --hash, not by both', 'usage');
  return {
    ...folderRefOf(await connectionOf(command), hash),
    hash: hash === PLAIN_FOLDER ? NO_FOLDER : hash,
  };
}

interface RemoveFlags {
  yes?: boolean;
  hash?: string;
}

async function remove(typed: string | undefined, flags: RemoveFlags, command: Command): Promise<void> {
  if (flags.hash === '') throw new Failure('--hash is empty; see `hcfs-edge folder list`', 'usage');
  const place = await (flags.hash ? placeWithHash(flags.hash, typed, command) : placeNamed(typed, command));
  const { hash } = place;
  const { folders, unregistered = [] } = await place.client.listFolders({ includeUnregistered: true });
  const isIt = (folder: UnregisteredFolder): boolean => folder.folder_hash === hash;
  const registered = folders.find(isIt);
  const info = registered ?? unregistered.find(isIt);
  const { label } = registered ?? place;
  if (!info) throw noSuchFolderAmong(label, folders);
  const loss = `folder "${label}" and its ${counted(info.file_count, 'file')} for good`;
  const kept = info.kept_bytes > 0 ? `, with ${formatBytes(info.kept_bytes)} of versions and trash` : '';
  if (!flags.yes) await requireConsent(`delete ${loss}${kept}`, 'nothing was deleted');
  const [count, links] = await withLinkRevocation(command, { label, hash }, () =>
    // The folder was just listed, so "not found" means that a retried request had already removed it.
    unlessNotFound(unregisterFolder(place, !registered)),
  );
  const deleted = count ?? info.file_count;
  report(command, { label, folder_hash: hash, files_deleted: deleted, ...links }, [
    `Folder "${label}" removed, with ${counted(deleted, 'file')}`,
  ]);
}

export function addFolderCommand(program: Command): void {
  const folder = program.command('folder').description("manage the account's folders, each with its own key");
  folder.command('add').description('register a folder').argument('[label]', 'default: --folder').action(add);
  folder.command('list').description('list the folders with their totals').action(list);
  folder
    .command('remove')
    .description('delete a folder with its files, versions and trash, for good')
    .argument('[label]', 'default: --folder')
    .option('--hash <hash>', 'name the folder by the first column of `folder list`, as when it has no label')
    .option('-y, --yes', 'do not ask first')
    .addOption(revokeLinksOption())
    .action(remove);
}
