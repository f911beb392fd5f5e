import type { Command } from 'commander';
import type { RemoteFile, Subdirectory, UnreadableFile } from '../../client/index.ts';
import { counted, formatBytes, formatLocalTime, formatTime, table } from '../terminal/format.ts';
import { report, warn } from '../terminal/output.ts';
import { problemOf } from './tree.ts';

const directoryRow = ({ path, fileCount, totalBytes }: Subdirectory): object => ({
  path,
  file_count: fileCount,
  total_bytes: totalBytes,
});

export const fileRow = (file: RemoteFile): object => ({
  path: file.path,
  size_bytes: file.size,
  updated_at: file.updatedAt,
  modified_ms: file.attributes?.modifiedMs ?? null,
  revision_seq: file.revisionSeq,
  encrypted: file.encrypted,
});

/** A terminal shows the modification time. Scripts get the time of the last change on the server, as --at takes it. */
const timeOf = ({ attributes, updatedAt }: RemoteFile): string =>
  process.stdout.isTTY ? formatLocalTime(attributes?.modifiedMs ?? updatedAt * 1000) : formatTime(updatedAt);

export function warnOfUnreadable(files: readonly UnreadableFile[]): void {
  const [first] = files.map(problemOf);
  if (first) warn(`${counted(files.length, 'file')} not shown, such as ${first.path}: ${first.message}`);
}

export function reportListing(
  command: Command,
  files: readonly RemoteFile[],
  unreadable: readonly UnreadableFile[],
  directories?: readonly Subdirectory[],
  moreFields: object = {},
): void {
  const problems = unreadable.map(problemOf);
  const rows = [
    ...(directories ?? []).map((row) => [
      formatBytes(row.totalBytes),
      counted(row.fileCount, 'file'),
      `${row.path}/`,
    ]),
    ...files.map((file) => [formatBytes(file.size), timeOf(file), file.path]),
  ];
  report(
    command,
    {
      directories: directories?.map(directoryRow),
      files: files.map(fileRow),
      unreadable: problems,
      ...moreFields,
    },
    table(rows),
  );
  warnOfUnreadable(unreadable);
}
