import type { Command } from 'commander';
import type { Folder, HistoryEntry } from '../../client/index.ts';
import { Failure } from '../base/failure.ts';
import { formatWhen } from '../past/when.ts';
import { folderOf } from '../remote/connect.ts';
import { assertFolderExists, explainMissingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { formatBytes, formatTime, table } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';

/** For a server without the `past` capability, which lists only the changes of a file that still exists. */
async function historyWithoutPast(folder: Folder, path: string): Promise<HistoryEntry[]> {
  if (path === '') throw new Failure('this server has a history only for files; name one', 'not_found');
  const file = await folder.find(path);
  if (!file)
    throw new Failure(`folder "${folder.label}" has no file ${path}; see \`hcfs-edge ls\``, 'not_found');
  return (await folder.history(file)).map(({ kind, at, actor, revisionId, revisionSeq, pathHash }) => {
    const isCurrent = revisionId === file.revisionId;
    return {
      kind,
      id: file.id,
      former: false,
      renamedFrom: null,
      change: null,
      atMs: at * 1000,
      actor,
      revisionId,
      revisionSeq,
      path: pathHash === file.pathHash ? file.path : null,
      content: isCurrent ? 'current' : 'gone',
      file: isCurrent ? { ...file, kept: true, keptUntil: null } : null,
    };
  });
}

const fieldsOf = (entry: HistoryEntry): object => ({
  kind: entry.kind,
  at: Math.floor(entry.atMs / 1000),
  at_ms: entry.atMs,
  actor: entry.actor,
  revision_seq: entry.revisionSeq,
  change: entry.change,
  path: entry.path,
  size_bytes: entry.file?.size ?? null,
  content: entry.content,
  kept_until: entry.file?.keptUntil ?? null,
  file_id: entry.id,
  former: entry.former,
  renamed_from: entry.renamedFrom,
});

function contentOf({ content, file }: HistoryEntry): string {
  if (content === 'gone') return 'not kept';
  return content === 'kept' && file?.keptUntil ? `kept until ${formatTime(file.keptUntil)}` : content;
}

// The time is shown with milliseconds, so that passing it to --at selects the state after this change. The time of an
// `earlier` state is known only to the second.
const rowOf = (entry: HistoryEntry, isDirectory: boolean): string[] => [
  formatWhen(entry.kind === 'earlier' ? { second: entry.atMs / 1000 } : new Date(entry.atMs)),
  entry.former ? 'former file' : `revision ${entry.revisionSeq}`,
  entry.kind,
  entry.actor ?? '-',
  entry.change === null ? '-' : `change ${entry.change}`,
  entry.file ? formatBytes(entry.file.size) : '-',
  contentOf(entry),
  `${entry.renamedFrom && (isDirectory || entry.former) ? `${entry.renamedFrom} -> ` : ''}${entry.path ?? '-'}`,
];

async function history(typed: string, _flags: unknown, command: Command): Promise<void> {
  const path = remotePath(typed);
  const folder = await folderOf(command);
  const reading = (await folder.supports('past'))
    ? folder.past.history(path)
    : historyWithoutPast(folder, path);
  const entries = await reading.catch(explainMissingFolder(command));
  if (entries.length === 0) await assertFolderExists(command);
  // Scripts expect only real changes in `changes`, so the state before the oldest change has its own field.
  const changes = entries.filter(({ kind }) => kind !== 'earlier').map(fieldsOf);
  const earlier = (isFormer: boolean): object[] =>
    entries.filter(({ kind, former }) => kind === 'earlier' && former === isFormer).map(fieldsOf);
  const isDirectory = entries.every((entry) => entry.path !== path);
  report(
    command,
    { path, changes, earlier: earlier(false)[0] ?? null, earlier_former: earlier(true) },
    table(entries.map((entry) => rowOf(entry, isDirectory))),
  );
}

export function addHistoryCommand(program: Command): void {
  program
    .command('history')
    .description('show the changes at a path or within a directory, newest first, and what is kept')
    .argument('<path>', 'a file or directory, also a deleted one, or / for all of the folder')
    .option('--plain', 'accept a file that is not encrypted')
    .action(history);
}
