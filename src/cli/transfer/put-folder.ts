import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { type Folder, generateRecoveryPhrase } from '../../client/index.ts';
import { Failure } from '../base/failure.ts';
import { folderOf } from '../remote/connect.ts';
import { type Guard, guardFolder, registerIfAllowed } from '../remote/folders.ts';
import { keyFileOf } from '../settings/settings.ts';
import type { PutOptions } from './put.ts';

export interface PutTarget {
  folder: Folder;
  /** Every upload must pass through it. */
  guarded: Guard;
  /** Checks the phrase and registers the folder. It comes last before the first upload. */
  prepare(): Promise<void>;
}

/** The folder that `put` writes to. */
export async function putTargetOf(command: Command, { plain, dryRun }: PutOptions): Promise<PutTarget> {
  // A plain upload seals and signs nothing, so without a key file any phrase serves.
  const needsNoKey = plain && !existsSync(keyFileOf(command));
  const folder = await folderOf(command, needsNoKey ? async () => generateRecoveryPhrase() : undefined);
  const guarded = await guardFolder(
    command,
    'its files are deleted, except any that arrived later; run the command again, or delete those too with `hcfs-edge folder remove`',
  );
  async function prepare(): Promise<void> {
    const info = await folder.info();
    const isUnused = info && info.file_count + info.kept_bytes === 0;
    // As after `init` without --restore on a second machine. No other machine could read what this one adds.
    if (!plain && !isUnused && (await folder.isOfAnotherPhrase())) {
      throw new Failure(
        `no file in folder "${folder.label}" or in its trash opens with this recovery phrase; move key.json aside and run \`hcfs-edge init --restore\` with the right one, or use another --folder`,
        'wrong_folder',
      );
    }
    if (!info && !dryRun) await guarded(registerIfAllowed(folder));
  }
  return { folder, guarded, prepare };
}
