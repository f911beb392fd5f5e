import type { Command } from 'commander';
import { type Client, createClient, type Problem } from '../../client/index.ts';
import { hasCode } from '../../client/internal.ts';
import type { OpenUpload } from '../../protocol/schemas/usage.ts';
import { Failure } from '../base/failure.ts';
import { connectionOf } from '../remote/connect.ts';
import { counted, formatBytes, formatTime, table } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';
import { attempt, failOn, listFailures } from '../terminal/problems.ts';

async function openUploads(client: Client): Promise<OpenUpload[]> {
  try {
    return (await client.accountUsage()).uploads;
  } catch (error) {
    if (!hasCode(error, 'not_found')) throw error;
    throw new Failure(
      'this server cannot list unfinished uploads until it is upgraded; each expires after a day',
      'unsupported',
    );
  }
}

async function list(_flags: unknown, command: Command): Promise<void> {
  const client = createClient(await connectionOf(command));
  const [uploads, { folders }] = await Promise.all([openUploads(client), client.listFolders()]);
  const labels = new Map(folders.map((folder) => [folder.folder_hash, `"${folder.label}"`]));
  const rows = uploads.map(({ id, reserved_bytes, active_at, actor, folder_hash }) => [
    id,
    formatBytes(reserved_bytes),
    `last active ${formatTime(active_at)}`,
    folder_hash === null ? 'for a link' : `to folder ${labels.get(folder_hash) ?? folder_hash}`,
    `by ${actor}`,
  ]);
  report(command, { uploads }, rows.length > 0 ? table(rows) : ['No upload is unfinished.']);
}

async function cancel(ids: string[], { all = false }: { all?: boolean }, command: Command): Promise<void> {
  if (all === ids.length > 0)
    throw new Failure('give either ids from `hcfs-edge upload list` or --all', 'usage');
  const client = createClient(await connectionOf(command));
  const uploads = (await openUploads(client)).filter(({ id }) => all || ids.includes(id));
  const unknown = ids.find((id) => !uploads.some((upload) => upload.id === id));
  if (unknown !== undefined)
    throw new Failure(
      `no unfinished upload has the id ${unknown}; see \`hcfs-edge upload list\``,
      'not_found',
    );

  const cancelled: string[] = [];
  const failed: Problem[] = [];
  let freed_bytes = 0;
  for (const upload of uploads) {
    await attempt(failed, upload.id, async () => {
      await client.cancelUpload(upload);
      cancelled.push(upload.id);
      freed_bytes += upload.reserved_bytes;
    });
  }
  report(command, { cancelled, freed_bytes, failed }, [
    ...listFailures(failed),
    `${counted(cancelled.length, 'upload')} cancelled, ${formatBytes(freed_bytes)} freed`,
  ]);
  failOn(failed);
}

export function addUploadCommand(program: Command): void {
  const upload = program.command('upload').description('list or cancel unfinished uploads, which hold quota');
  upload.command('list').description('list the unfinished uploads of files and links').action(list);
  upload
    .command('cancel')
    .description('end uploads and free what they hold; one that is still running fails')
    .argument('[ids...]', 'from `upload list`')
    .option('--all', 'end every unfinished upload')
    .action(cancel);
}
