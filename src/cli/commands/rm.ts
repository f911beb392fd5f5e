import type { Command } from 'commander';
import type { Folder, RemoteFile, RemoveResult } from '../../client/index.ts';
import { whoami } from '../../client/internal.ts';
import { describeKept, keptElsewhere } from '../past/elsewhere.ts';
import { stepOfRemoval } from '../past/intent.ts';
import { beginRecording } from '../past/recording.ts';
import { connectionOf, folderOf } from '../remote/connect.ts';
import { remotePath } from '../remote/paths.ts';
import { isTrashed, planRemoval } from '../remote/removal.ts';
import { problemOf, refusalOf } from '../remote/tree.ts';
import { revokeLinksOption, withLinkRevocation } from '../share/forgetting.ts';
import { counted, countedFiles } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';
import { failOn, listFailures } from '../terminal/problems.ts';
import { canAsk, requireConsent } from '../terminal/prompts.ts';

interface RmFlags {
  recursive?: boolean;
  permanent?: boolean;
  yes?: boolean;
  revokeLinks?: boolean;
}

const keptDaysOf = async (command: Command, folder: Folder): Promise<number> =>
  (await folder.supports('past')) ? (await whoami(await connectionOf(command))).retention_days : 0;

const wayBack = (keptDays: number): string =>
  keptDays === 0
    ? 'This server keeps no trash, so they are gone for good.'
    : `Deleted files stay in the trash for up to ${counted(keptDays, 'day')}. \`hcfs-edge undo\` or \`hcfs-edge restore PATH\` brings them back.`;

function describeLoss(folder: Folder, tops: string[], files: RemoteFile[]): string {
  const trashed = files.filter(isTrashed).length;
  const place = `${tops.includes('') ? 'everything' : tops.join(', ')} in folder "${folder.label}" on the server`;
  return `${place}, ${counted(files.length - trashed, 'file')}${trashed > 0 ? ` and ${trashed} in the trash` : ''}`;
}

async function rm(typed: string[], flags: RmFlags, command: Command): Promise<void> {
  const { recursive, permanent, yes, revokeLinks } = flags;
  const tops = [...new Set(typed.map(remotePath))];
  const folder = await folderOf(command);
  const words = ['rm', ...(recursive ? ['-r'] : []), ...(permanent ? ['--permanent'] : [])];
  const recording = await beginRecording(command, folder, [...words, ...tops.map((top) => top || '/')]);
  const [{ files, unreadable, records, hasDirectory, leftInTrash }, keptDays] = await Promise.all([
    planRemoval(command, folder, tops, { recursive, permanent, isResumed: recording.isResumed }),
    permanent ? 0 : keptDaysOf(command, folder),
  ]);
  // To a shell's user, "." is the current directory. Here it is the whole folder.
  if (hasDirectory && (permanent || tops.includes('')) && !yes && canAsk()) {
    const deed = `delete ${describeLoss(folder, tops, files)}${keptDays === 0 ? ', for good' : ''}`;
    await requireConsent(deed, 'nothing was deleted');
  }

  const elsewhere = permanent ? await keptElsewhere(folder, tops, files) : [];
  const planned = { steps: files.map(stepOfRemoval), directories: { add: [], remove: records } };
  const remove = (): Promise<RemoveResult<RemoteFile>> =>
    recording.run(permanent ? 'permanent' : planned, (onProgress) =>
      folder.removeTree(tops, { tree: { files, unreadable, records }, permanent, onProgress }),
    );
  const [{ removed, failures }, links] =
    keptDays === 0 || revokeLinks
      ? await withLinkRevocation(command, { label: folder.label, paths: tops, files }, remove)
      : [await remove(), {}];

  const failed = [...failures.map(refusalOf), ...unreadable.map(problemOf)];
  const purged = removed.filter(isTrashed).length;
  const deleted = removed.length - purged;
  const extent = countedFiles(deleted, failed.length > 0 ? 0 : records.length);
  const lines = [
    ...listFailures(failed),
    `${extent} deleted${permanent ? ' for good' : ''} in folder "${folder.label}"`,
  ];
  if (deleted > 0 && !permanent) lines.push(wayBack(keptDays));
  if (purged > 0) lines.push(`${counted(purged, 'file')} in the trash deleted for good`);
  if (leftInTrash > 0) {
    lines.push(
      `The trash still has ${counted(leftInTrash, 'file')} below it; pass --recursive to delete those too.`,
    );
  }
  const counts = {
    deleted,
    purged,
    left_in_trash: leftInTrash,
    kept_elsewhere: elsewhere,
    kept_days: keptDays,
  };
  report(command, { folder: folder.label, ...counts, failed, ...links }, [
    ...lines,
    ...elsewhere.map(describeKept),
  ]);
  failOn(failed);
}

export function addRmCommand(program: Command): void {
  program
    .command('rm')
    .description('move files and directories to the trash, for as long as the server keeps it')
    .argument('<paths...>', 'files or directories in the folder')
    .option('-r, --recursive', 'needed for a directory that holds files')
    .option('--permanent', 'delete for good, with every earlier version and all that the trash has there')
    .option('-y, --yes', 'do not ask before deleting the whole folder, or a directory for good')
    .option('--plain', 'also delete files that are not encrypted')
    .addOption(revokeLinksOption())
    .action(rm);
}
