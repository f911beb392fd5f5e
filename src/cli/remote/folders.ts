import { hostname } from 'node:os';
import type { Command } from 'commander';
import type { ClientOptions, Folder } from '../../client/index.ts';
import {
  type FolderRef,
  failsEveryFile,
  folderRefOf,
  hasCode,
  watchForRemoval,
} from '../../client/internal.ts';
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

/** Lists the account's folders if this one does not exist. An unregistered folder with content does exist. */
async function foldersWithout({ client, hash }: FolderRef): Promise<{ label: string }[] | undefined> {
  const { folders } = await client.listFolders();
  if (folders.some((folder) => folder.folder_hash === hash)) return undefined;
  const [{ files }, { relative_paths }] = await Promise.all([
    client.getState(hash, { limit: 1 }),
    client.listFolderEntries(hash),
  ]);
  return files.length + relative_paths.length > 0 ? undefined : folders;
}

/**
 * Call when a command has found nothing, so that a mistyped label is not reported as an empty folder. If --folder was
 * left out, a missing default folder is no error, unless `evenDefault` is set.
 */
export async function assertFolderExists(command: Command, { evenDefault = false } = {}): Promise<void> {
  const label = labelOf(command);
  const others = await foldersWithout(folderRefOf(await connectionOf(command), label));
  if (!others) return;
  if (evenDefault || flagsOf(command).folder !== undefined) throw noSuchFolderAmong(label, others);
  if (others[0])
    warn(`Nothing is in folder "${label}". Others, such as "${others[0].label}", need --folder.`);
}

/** Returns the result of `work`, or throws `folder_gone` if the folder was removed before `work` ended. */
export type Guard = <Result>(work: Promise<Result>) => Promise<Result>;

/** Call it before the folder is listed. `outcome` says what a removal means for this command. */
export async function guardFolder(command: Command, outcome: string): Promise<Guard> {
  const label = labelOf(command);
  const wasRemoved = await watchForRemoval(folderRefOf(await connectionOf(command), label));
  return async (work) => {
    // Any other failure may be a result of the removal, which is then the thing to report.
    await work.catch((error: unknown) => {
      if (failsEveryFile(error)) throw error;
    });
    if (!(await wasRemoved())) return work;
    throw new Failure(`the folder "${label}" was removed while this command ran: ${outcome}`, 'folder_gone');
  };
}

/** Registers the folder. A token that may upload is not always allowed to register, which is no error. */
export async function registerIfAllowed(folder: Folder): Promise<void> {
  await folder.register(hostname()).catch((error: unknown) => {
    if (!hasCode(error, 'forbidden')) throw error;
  });
}

/** A token may be made before its folder, so a label that is not there only gets a warning. */
export async function warnIfFolderIsNew(connection: ClientOptions, label: string): Promise<void> {
  // The token already exists, so the command must not fail if this check is refused.
  const others = await foldersWithout(folderRefOf(connection, label)).catch(() => undefined);
  if (!others) return;
  warn(
    `warning: the account has no folder "${label}" yet; if it should, check the label's spelling and case`,
  );
}

/** An error handler: if a path was not found because the whole folder is missing, it reports that instead. */
export const explainMissingFolder =
  (command: Command) =>
  async (error: unknown): Promise<never> => {
    const isMissing = codeOf(error) === 'not_found';
    if (isMissing && flagsOf(command).folder !== undefined) await assertFolderExists(command);
    throw error;
  };
