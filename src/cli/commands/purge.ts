import type { Command } from 'commander';
import { describeKept, keptElsewhere } from '../past/elsewhere.ts';
import { folderOf } from '../remote/connect.ts';
import { assertFolderExists, explainMissingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { nothingAt } from '../remote/tree.ts';
import { revokeLinksOption, withLinkRevocation } from '../share/forgetting.ts';
import { counted, formatBytes } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';
import { failOn } from '../terminal/problems.ts';
import { requireConsent } from '../terminal/prompts.ts';

async function purge(typed: string, { yes }: { yes?: boolean }, command: Command): Promise<void> {
  const top = remotePath(typed);
  const folder = await folderOf(command);
  const files = await folder.past.planPurge(top);
  if (files.length === 0)
    await (top === '' ? assertFolderExists(command) : explainMissingFolder(command)(nothingAt(folder, top)));
  if (files.length > 0 && !yes) {
    const deleted = files.filter((file) => file.deletedAt !== undefined).length;
    const losses = [
      ...(deleted > 0 ? [counted(deleted, 'deleted file')] : []),
      ...(deleted < files.length
        ? [`the earlier versions of ${counted(files.length - deleted, 'file')}`]
        : []),
    ];
    await requireConsent(`forget ${losses.join(' and ')} at ${top || '/'} for good`, 'nothing was purged');
  }
  const elsewhere = await keptElsewhere(folder, [top], files);
  const forgetting = { label: folder.label, paths: [top], files, keepsCurrent: true };
  const [{ contents, bytes, problems }, links] = await withLinkRevocation(command, forgetting, () =>
    folder.past.purge(files),
  );
  // The response to a retried request counts nothing, so the message describes the resulting state.
  const outcome =
    contents === 0 && problems.length === 0
      ? `Nothing is left to purge at ${top || '/'}`
      : `${counted(contents, 'kept version')} purged (${formatBytes(bytes)})`;
  report(
    command,
    { folder: folder.label, purged: contents, bytes, kept_elsewhere: elsewhere, failed: problems, ...links },
    [`${outcome} in folder "${folder.label}"`, ...elsewhere.map(describeKept)],
  );
  failOn(problems, 'it stopped, and spared the rest, because of');
}

export function addPurgeCommand(program: Command): void {
  program
    .command('purge')
    .description('permanently delete the trash and earlier versions; current files stay')
    .argument('<path>', 'a file or directory in the folder or its trash, or / for all of it')
    .option('-y, --yes', 'do not ask first')
    .addOption(revokeLinksOption())
    .action(purge);
}
