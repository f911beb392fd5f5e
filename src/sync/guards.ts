import { STATE_DIRECTORY } from '../disk/paths.ts';
import type { PassOptions, SyncContext } from './context.ts';
import { SyncError } from './errors.ts';
import type { State } from './state.ts';

/** Throws if the state is of another folder or key, since every file would then look deleted or changed. */
export function assertSameFolder({ server, fingerprint }: SyncContext, state: State): void {
  if (state.label === server.label && state.fingerprint === fingerprint) return;
  const other =
    state.label === server.label ? 'another account or recovery phrase' : `the folder "${state.label}"`;
  throw new SyncError(
    'wrong_folder',
    `This directory is synced with ${other}. To merge it with this one instead, delete its ${STATE_DIRECTORY} directory.`,
  );
}

/** Registers a missing folder on the first pass. A later pass does so only with `recreateFolder`. */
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
