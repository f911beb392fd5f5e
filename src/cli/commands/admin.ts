import type { Command } from 'commander';
import { collect, pagesOf } from '../../client/internal.ts';
import { databaseBinding } from '../../protocol/databases.ts';
import type { AuditPage } from '../../protocol/schemas/admin.ts';
import { Failure } from '../base/failure.ts';
import { adminClientOf } from '../remote/connect.ts';
import { counted, formatBytes, formatTime, table } from '../terminal/format.ts';
import { report, warn } from '../terminal/output.ts';
import { addQuotaCommand } from './admin-quota.ts';
import { addTokenCommand } from './admin-token.ts';

/** As Cloudflare states its cap. */
const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;

const WARNING_SHARE = 0.8;

async function status(_flags: unknown, command: Command): Promise<void> {
  const work = await (await adminClientOf(command)).status();
  const rows = [
    ['Blobs to delete', String(work.pending_blob_deletions)],
    ['Folders to purge', String(work.pending_folder_purges)],
    ['Oldest due since', work.oldest_pending_at === null ? '-' : formatTime(work.oldest_pending_at)],
    ['Open upload sessions', String(work.open_sessions)],
    ['Kept versions and trash', formatBytes(work.kept_bytes)],
  ];
  const { database_bytes, database_limit_bytes: limit, database_full_at_bytes: fullAt = 0 } = work;
  // An older server reports no size.
  if (!limit) return report(command, work, table(rows));
  const databases = work.databases ?? [{ name: '', size_bytes: database_bytes ?? 0, accounts: 0 }];
  const warnings: string[] = [];
  for (const { name, size_bytes: size, accounts, error } of databases) {
    const [which, whose] =
      databases.length > 1 ? [` ${name}`, `, ${counted(accounts, 'account')}`] : ['', ''];
    rows.push([
      `Database${which}`,
      (size === null ? 'no answer' : `${megabytes(size)} of ${megabytes(limit)}`) + whose,
    ]);
    if (size === null)
      warnings.push(`the database${which} did not answer, and is in none of the counts: ${error}`);
    else if (size >= limit * WARNING_SHARE) {
      const state =
        size >= fullAt ? 'is full, and refuses' : `will be full at ${megabytes(fullAt)}, and then refuse`;
      warnings.push(
        `the database${which} ${state} uploads and renames; see "A full database" in docs/operations.md`,
      );
    }
  }
  report(command, work, table(rows));
  for (const warning of warnings) warn(`warning: ${warning}`);
}

function describeMissing(blob: AuditPage['missing_blobs'][number]): string {
  const others = `(${blob.folder_hash === '' ? 'a share, ' : ''}a kept version or an open session)`;
  return `missing blob ${blob.blob_key} of ${blob.ss58_address}/${blob.folder_hash}/${blob.file_id ?? others}`;
}

function describeWrong(finding: AuditPage['wrong_counters'][number]): string {
  const { counter, ss58_address, folder_hash, stored, actual } = finding;
  return counter === 'database'
    ? `wrong database of ${ss58_address}: its place is ${databaseBinding(stored)}, and it has rows in ${databaseBinding(actual)}`
    : `wrong counter ${counter} of ${ss58_address}/${folder_hash ?? '*'}: ${stored} stored, ${actual} counted`;
}

async function audit(_flags: unknown, command: Command): Promise<void> {
  const admin = await adminClientOf(command);
  const pages = await collect(pagesOf(admin.audit));
  const findings = {
    missing_blobs: pages.flatMap((page) => page.missing_blobs),
    orphan_blobs: pages.flatMap((page) => page.orphan_blobs),
    wrong_counters: pages.flatMap((page) => page.wrong_counters),
  };
  const lines = [
    ...findings.missing_blobs.map(describeMissing),
    ...findings.orphan_blobs.map((blob) => `orphan blob ${blob.blob_key} of ${formatBytes(blob.size)}`),
    ...findings.wrong_counters.map(describeWrong),
  ];
  report(command, findings, lines.length > 0 ? lines : ['The bucket, the rows and the counters agree']);
  if (lines.length > 0) {
    throw new Failure(
      `the audit has ${counted(lines.length, 'finding')}; see docs/operations.md`,
      'findings',
    );
  }
}

export function addAdminCommand(program: Command): void {
  const admin = program.command('admin').description("operate a server, with the server's ADMIN_TOKEN");
  addTokenCommand(admin);
  addQuotaCommand(admin);
  admin
    .command('status')
    .description('show the clean-up that is due, the open sessions and the databases')
    .action(status);
  admin
    .command('audit')
    .description('compare the bucket, the rows and the counters; changes nothing')
    .action(audit);
}
