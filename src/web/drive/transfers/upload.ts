import { hasCode } from '../../../client/errors.ts';
import type { RemoteFile } from '../../../client/folder/files.ts';
import { type Lane, transferAll } from '../../../client/transfer/schedule.ts';
import { joinPaths } from '../../../client/tree/paths.ts';
import { clashOf, directoriesOf } from '../../../client/tree/tree.ts';
import { pathProblem, splitExtension, splitPath } from '../../../protocol/paths.ts';
import { counted, explain } from '../../words.ts';
import { treeAround } from '../files/contents.ts';
import { attempt } from '../toasts.tsx';
import type { Workspace } from '../workspace.ts';
import { type Job, runJob } from './jobs.ts';
import { askToReplace } from './replace-dialog.tsx';
import type { Sources } from './sources.ts';

interface Upload {
  path: string;
  file: File;
  replaces?: RemoteFile;
}

interface Plan {
  uploads: Upload[];
  records: string[];
  problems: Job['problems'];
}

/** `a.txt` becomes `a (2).txt`. */
function freePath(path: string, taken: Set<string>): string {
  const { directory, leaf } = splitPath(path);
  const { stem, extension } = splitExtension(leaf);
  for (let number = 2; ; number++) {
    const free = `${directory}${stem} (${number})${extension}`;
    if (taken.has(free)) continue;
    taken.add(free);
    return free;
  }
}

/** Asks before anything is replaced. Undefined if the answer is to cancel. */
async function planUploads(workspace: Workspace, into: string, sources: Sources): Promise<Plan | undefined> {
  const { folder, hidesNames, mayChange } = workspace;
  const placed = (path: string): string => joinPaths(into, path).normalize('NFC');
  const wanted = sources.files.map(({ path, file }) => ({ path: placed(path), file }));
  const empty = sources.emptyDirectories.map(placed);
  const tops = new Set(
    [...sources.files.map(({ path }) => path), ...sources.emptyDirectories].map((path) =>
      placed(path.split('/')[0] ?? ''),
    ),
  );
  const tree = await treeAround(
    folder,
    [...tops].filter((path) => !pathProblem(path)),
  );
  const stored = new Map(tree.files.map((file) => [file.path, file]));
  const directories = directoriesOf(stored.keys(), tree.records);

  const problems: Plan['problems'] = [];
  const possible = wanted.filter(({ path }) => {
    const clash = clashOf(path, stored, directories);
    if (clash) problems.push({ path, message: clash });
    return !clash;
  });
  const existing = possible.flatMap(({ path }) => stored.get(path) ?? []);
  const answer =
    existing.length === 0
      ? 'skip'
      : await askToReplace(
          existing.map(({ path }) => path),
          existing.every(mayChange),
        );
  if (!answer) return undefined;

  // The new names lie beside the old ones, where nothing has been listed yet.
  const beside = answer === 'keep both' ? await treeAround(folder, [into]) : tree;
  const paths = [...beside.files, ...wanted].map(({ path }) => path);
  const taken = new Set([...paths, ...directoriesOf(paths, beside.records)]);
  const uploads = possible.flatMap((upload): Upload | [] => {
    const replaces = stored.get(upload.path);
    if (!replaces || answer === 'replace') return { ...upload, replaces };
    return answer === 'skip' ? [] : { ...upload, path: freePath(upload.path, taken) };
  });
  const records = hidesNames
    ? []
    : empty.filter((path) => !pathProblem(path) && !clashOf(`${path}/`, stored, new Set()));
  return { uploads, records, problems };
}

async function send(
  { folder, hidesNames, register }: Workspace,
  plan: Plan,
  job: Job,
  signal: AbortSignal,
): Promise<void> {
  job.problems = plan.problems;
  job.totalBytes = plan.uploads.reduce((sum, { file }) => sum + file.size, 0);
  async function transfer({ path, file, replaces }: Upload, lane: Lane): Promise<void> {
    signal.throwIfAborted();
    let sent = 0;
    function onProgress(bytes: number): void {
      job.bytes += bytes - sent;
      sent = bytes;
    }
    try {
      await lane.upload(path, file, {
        replaces,
        hideName: hidesNames,
        attributes: { modifiedMs: file.lastModified },
        onProgress,
      });
    } catch (error) {
      // These would befall every other file too.
      if (signal.aborted || hasCode(error, 'unreachable', 'unauthorized', 'quota_exceeded')) throw error;
      job.problems.push({ path, message: explain(error) });
    }
    onProgress(file.size);
  }
  await register();
  await transferAll(folder.withSignal(signal), plan.uploads, { sizeOf: ({ file }) => file.size, transfer });
  await folder.addDirectories(plan.records);
}

export function upload(workspace: Workspace, into: string, finding: Promise<Sources>): Promise<void> {
  return attempt(async () => {
    const sources = await finding;
    if (sources.files.length + sources.emptyDirectories.length === 0) return;
    const plan = await planUploads(workspace, into, sources);
    if (!plan || plan.uploads.length + plan.records.length + plan.problems.length === 0) return;
    const [first] = plan.uploads;
    const title =
      first && plan.uploads.length === 1 ? splitPath(first.path).leaf : counted(plan.uploads.length, 'file');
    await runJob('up', title, (job, signal) => send(workspace, plan, job, signal));
  });
}
