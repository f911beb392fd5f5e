import { hostname } from 'node:os';
import type { Command } from 'commander';
import { failsEveryFile, hasCode } from '../../client/base/errors.ts';
import { type FolderPlace, placeOf } from '../../client/files/context.ts';
import { watchForRemoval } from '../../client/files/registration.ts';
import type { ClientOptions, Folder } from '../../client/index.ts';
import { codeOf, Failure } from '../base/failure.ts';
import { flagsOf, labelOf } from '../settings/settings.ts';
import { nearest } from '../terminal/nearest.ts';
import { warn } from '../terminal/output.ts';
import { connectionOf } from './connect.ts';

export function noSuchFolderAmong(label: string, folders: readonly { label: string }[]): Failure {
  const near = nearest(
    label,
    folders.map((folder) => folder.label),
  );
  const hint = near
    ? `the nearest is "${near.name}"; see \`hcfs-edge folder list\``
    : 'the account has none yet';
  return new Failure(`No such folder: there is no folder "${label}"; ${hint}`, 'not_found');
}

/** The account's folders, if this one is not there. A token may fill a folder that it cannot register. */
async function foldersWithout({ client, hash }: FolderPlace): Promise<{ label: string }[] | undefined> {
  const { folders } = await client.listFolders();
  if (folders.some((folder) => folder.folder_hash === hash)) return undefined;
  const [{ files }, { relative_paths }] = await Promise.all([
    client.getState(hash, { limit: 1 }),
    client.listFolderEntries(hash),
  ]);
  return files.length + relative_paths.length > 0 ? undefined : folders;
}

/**
 * For a command that has found nothing: a mistyped label must not pass for an empty folder. Before its first
 * file, the default folder counts as there if --folder was left out, unless `evenDefault` is set.
 */
export async function assertFolderExists(command: Command, { evenDefault = false } = {}): Promise<void> {
  const label = labelOf(command);
  const others = await foldersWithout(placeOf(await connectionOf(command), label));
  if (!others) return;
  if (evenDefault || flagsOf(command).folder !== undefined) throw noSuchFolderAmong(label, others);
  if (others[0])
    warn(`Nothing is in folder "${label}". Others, such as "${others[0].label}", need --folder.`);
}

/** Gives the result of some work on a folder, unless the folder has been removed by the time that it ends. */
export type Guard = <Result>(work: Promise<Result>) => Promise<Result>;

/** Call it before the folder is listed. `outcome` says what a removal means for this command. */
export async function guardFolder(command: Command, outcome: string): Promise<Guard> {
  const label = labelOf(command);
  const wasRemoved = await watchForRemoval(placeOf(await connectionOf(command), label));
  return async (work) => {
    // Any other failure may be a result of the removal, which is then the thing to report.
    await work.catch((error: unknown) => {
      if (failsEveryFile(error)) throw error;
    });
    if (!(await wasRemoved())) return work;
    throw new Failure(`the folder "${label}" was removed while this command ran: ${outcome}`, 'folder_gone');
  };
}

/** A token that may add to a folder need not be one that may register it. */
export async function registerIfAllowed(folder: Folder): Promise<void> {
  await folder.register(hostname()).catch((error: unknown) => {
    if (!hasCode(error, 'forbidden')) throw error;
  });
}

/** A token may be made before its folder, so a label that is not there only gets a warning. */
export async function warnIfFolderIsNew(connection: ClientOptions, label: string): Promise<void> {
  // The token is made by now, so the command must not fail if it may not look.
  const others = await foldersWithout(placeOf(connection, label)).catch(() => undefined);
  if (!others) return;
  warn(
    `warning: the account has no folder "${label}" yet; if it should, check the label's spelling and case`,
  );
}

/** Where a path was not found, makes sure that it is not the whole folder that is missing. */
export const blamingFolder =
  (command: Command) =>
  async (error: unknown): Promise<never> => {
    const isMissing = codeOf(error) === 'not_found';
    if (isMissing && flagsOf(command).folder !== undefined) await assertFolderExists(command);
    throw error;
  };
