import { openFolder, type UploadEntry, type UploadResult } from '../../../client/index.ts';
import { failsEveryFile, hasCode } from '../../../client/internal.ts';
import { leafOf, relativeTo } from '../../../protocol/directories.ts';
import { counted, explain } from '../../words.ts';
import { refresh } from '../live.ts';
import type { Workspace } from '../workspace.ts';
import { dismiss, type Job, runJob } from './jobs.ts';
import { type Plan, planUploads, type Upload } from './plan-uploads.ts';
import type { Sources } from './sources.ts';
import { watchedFetch } from './watched-fetch.ts';

type Entry = UploadEntry & { upload: Upload };

const titleOf = ([first, ...others]: { path: string }[]): string =>
  first && others.length === 0 ? leafOf(first.path) : counted(others.length + (first ? 1 : 0), 'file');

async function send(workspace: Workspace, plan: Plan, job: Job, signal: AbortSignal): Promise<void> {
  const { session, register } = workspace;
  const left = new Set(plan.uploads);
  job.problems = [...plan.problems];
  job.totalFiles = plan.uploads.length;
  job.totalBytes = plan.uploads.reduce((sum, { file }) => sum + file.size, 0);
  if (left.size > 0) job.title = titleOf([...plan.uploads, ...plan.problems]);
  // It is planned anew, since what stopped a file may be another device's change, which needs a new question.
  job.retry = () => {
    const files = [...left].map(({ path, file }) => ({ path: relativeTo(plan.into, path), file }));
    const emptyDirectories = plan.records.map((path) => relativeTo(plan.into, path));
    return upload(workspace, plan.into, Promise.resolve({ files, emptyDirectories }));
  };
  function entryOf(upload: Upload): Entry {
    const { path, file, replaces } = upload;
    let sent = 0;
    function onProgress(bytes: number): void {
      job.bytes += bytes - sent;
      sent = bytes;
    }
    return {
      path,
      content: file,
      replaces,
      attributes: { modifiedMs: file.lastModified },
      onProgress,
      upload,
    };
  }
  function onResult({ path, error }: UploadResult, { upload, onProgress }: Entry): void {
    // These would befall every other file too.
    if (error && (signal.aborted || failsEveryFile(error) || hasCode(error, 'quota_exceeded'))) throw error;
    onProgress?.(upload.file.size);
    if (error) job.problems.push({ path, message: explain(error) });
    else left.delete(upload);
    job.files = plan.uploads.length - left.size;
  }
  try {
    const fetch = watchedFetch((bytes) => {
      job.movingBytes = bytes;
    });
    const { label, hideNames } = workspace.folder;
    const folder = await openFolder({ ...session.connection, label, hideNames, fetch, signal });
    await register();
    const smallestFirst = plan.uploads.toSorted((a, b) => a.file.size - b.file.size);
    await folder.uploadMany(smallestFirst.map(entryOf), { onResult });
    await folder.addDirectories(plan.records);
  } finally {
    refresh();
  }
  // Only sending can be tried again: what the plan refused, it would refuse again.
  if (left.size === 0) job.retry = undefined;
}

/** The job shows from the start, because a large directory takes a while to walk. */
export function upload(workspace: Workspace, into: string, finding: Promise<Sources>): Promise<void> {
  return runJob('up', 'Upload', async (job, signal) => {
    const sources = await finding;
    job.title = titleOf(sources.files);
    job.retry = () => upload(workspace, into, finding);
    const plan = await planUploads(workspace, into, sources, signal);
    signal.throwIfAborted();
    job.retry = undefined;
    if (!plan || plan.uploads.length + plan.records.length + plan.problems.length === 0) dismiss(job.id);
    else await send(workspace, plan, job, signal);
  });
}
