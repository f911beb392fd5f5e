import type { Command } from 'commander';
import type { RemoteFile, UnreadableFile } from '../../client/index.ts';
import { counted, formatBytes, formatTime, table } from '../terminal/format.ts';
import { report, warn } from '../terminal/output.ts';
import { problemOf } from './tree.ts';

export interface DirectoryRow {
  path: string;
  file_count: number;
  total_bytes: number;
}

const fileRow = (file: RemoteFile): object => ({
  path: file.path,
  size_bytes: file.size,
  updated_at: file.updatedAt,
  revision_seq: file.revisionSeq,
  encrypted: file.encrypted,
});

export function reportListing(
  command: Command,
  files: readonly RemoteFile[],
  unreadable: readonly UnreadableFile[],
  directories?: readonly DirectoryRow[],
): void {
  const problems = unreadable.map(problemOf);
  const rows = [
    ...(directories ?? []).map((row) => [
      formatBytes(row.total_bytes),
      counted(row.file_count, 'file'),
      `${row.path}/`,
    ]),
    ...files.map((file) => [formatBytes(file.size), formatTime(file.updatedAt), file.path]),
  ];
  report(command, { directories, files: files.map(fileRow), unreadable: problems }, table(rows));
  const [first] = problems;
  if (first) warn(`${counted(problems.length, 'file')} not shown, such as ${first.path}: ${first.message}`);
}
