import type { Command } from 'commander';
import type { RemoteFile, UnreadableFile } from '../../client/index.ts';
import type { Subdirectory } from '../../client/tree/children.ts';
import { counted, formatBytes, formatTime, table } from '../terminal/format.ts';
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
  revision_seq: file.revisionSeq,
  encrypted: file.encrypted,
});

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
    ...files.map((file) => [formatBytes(file.size), formatTime(file.updatedAt), file.path]),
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
