import type { Command } from 'commander';
import type { Folder, HistoryEntry } from '../../client/index.ts';
import { folderOf } from '../connect.ts';
import { Failure } from '../failure.ts';
import { formatWhen } from '../past/when.ts';
import { blamingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { formatBytes, formatTime, table } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';

/** A server without a past still lists the changes of a file that exists. */
async function bareHistory(folder: Folder, path: string): Promise<HistoryEntry[]> {
  const file = await folder.find(path);
  if (!file)
    throw new Failure(`folder "${folder.label}" has no file ${path}; see \`hcfs-edge ls\``, 'not_found');
  return (await folder.history(file)).map(({ kind, at, actor, revisionId, revisionSeq, pathHash }) => {
    const isCurrent = revisionId === file.revisionId;
    return {
      kind,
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

const fieldsOf = ({ kind, change, atMs, actor, revisionSeq, path, content, file }: HistoryEntry): object => ({
  kind,
  at: Math.floor(atMs / 1000),
  at_ms: atMs,
  actor,
  revision_seq: revisionSeq,
  change,
  path,
  size_bytes: file?.size ?? null,
  content,
  kept_until: file?.keptUntil ?? null,
});

function contentOf({ content, file }: HistoryEntry): string {
  if (content === 'gone') return 'not kept';
  return content === 'kept' && file?.keptUntil ? `kept until ${formatTime(file.keptUntil)}` : content;
}

// The time has its milliseconds, so that --at takes it for the moment after this change and not before it.
const rowOf = (entry: HistoryEntry): string[] => [
  formatWhen(new Date(entry.atMs)),
  `revision ${entry.revisionSeq}`,
  entry.kind,
  entry.actor ?? '-',
  entry.change === null ? '-' : `change ${entry.change}`,
  entry.file ? formatBytes(entry.file.size) : '-',
  contentOf(entry),
  entry.path ?? '-',
];

async function history(typed: string, _flags: unknown, command: Command): Promise<void> {
  const path = remotePath(typed);
  if (path === '') throw new Failure('a history is of one file; name it', 'not_found');
  const folder = await folderOf(command);
  const reading = (await folder.supports('past')) ? folder.past.history(path) : bareHistory(folder, path);
  const entries = await reading.catch(blamingFolder(command));
  // Scripts know only the kinds of changes, so the state from before the oldest has a field of its own.
  const changes = entries.filter(({ kind }) => kind !== 'earlier').map(fieldsOf);
  const [earlier = null] = entries.filter(({ kind }) => kind === 'earlier').map(fieldsOf);
  report(command, { path, changes, earlier }, table(entries.map(rowOf)));
}

export function addHistoryCommand(program: Command): void {
  program
    .command('history')
    .description("show a file's changes, newest first, with its earlier names and sizes and what is kept")
    .argument('<path>', 'a file in the folder or its trash')
    .option('--plain', 'accept a file that is not encrypted')
    .action(history);
}
