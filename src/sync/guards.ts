import { STATE_DIRECTORY } from '../disk/paths.ts';
import type { PassOptions, SyncContext } from './context.ts';
import { SyncError } from './errors.ts';
import type { Plan } from './plan/types.ts';
import type { State } from './state.ts';

/** Against another folder or key, every file would look deleted or changed. */
export function assertSameFolder({ server, fingerprint }: SyncContext, state: State): void {
  if (state.label === server.label && state.fingerprint === fingerprint) return;
  const other =
    state.label === server.label ? 'another account or recovery phrase' : `the folder "${state.label}"`;
  throw new SyncError(
    'wrong_folder',
    `This directory is synced with ${other}. To merge it with this one instead, delete its ${STATE_DIRECTORY} directory.`,
  );
}

/** Registers the folder on a first pass. Later, only when told to. */
export async function ensureFolder(
  { server }: SyncContext,
  isFirstPass: boolean,
  { dryRun, recreateFolder }: PassOptions,
): Promise<void> {
  if (await server.info()) return;
  if (!isFirstPass && !recreateFolder) {
    throw new SyncError(
      'folder_gone',
      `The folder "${server.label}" is gone from the server. The files here are untouched. To upload them again, run with --recreate-folder.`,
    );
  }
  if (!dryRun) await server.register();
}

/** A power cut or a full disk can leave files at 0 bytes, and that loses as much as deleting them. */
const empties = (before: number | undefined, after: number | undefined): boolean =>
  after === 0 && (before ?? 0) > 0;

/** Why a plan must be confirmed, if it deletes or empties more than half of the files. One is never a mass. */
export function massDeletion({
  deleteLocal,
  deleteRemote,
  download,
  upload,
  synced,
}: Plan): string | undefined {
  const emptiedHere = download.filter(({ local, remote }) => empties(local?.stat.size, remote.size)).length;
  const emptiedThere = upload.filter(({ local, remote }) => empties(remote?.size, local.stat.size)).length;
  const [here, there] = [deleteLocal.length + emptiedHere, deleteRemote.length + emptiedThere];
  const count = here + there;
  if (count < 2 || count * 2 <= synced.files.size) return undefined;
  const verb = emptiedHere + emptiedThere > 0 ? 'delete or empty' : 'delete';
  return `This pass would ${verb} ${count} of ${synced.files.size} files (${here} here, ${there} on the server). See them with --dry-run, and go on with --allow-mass-delete.`;
}
