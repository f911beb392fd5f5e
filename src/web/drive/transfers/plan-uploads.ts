import type { Problem, RemoteFile } from '../../../client/index.ts';
import { clashOf, directoriesOf } from '../../../client/internal.ts';
import { joinPaths } from '../../../protocol/directories.ts';
import { pathHash, pathProblem, splitExtension, splitPath } from '../../../protocol/paths.ts';
import type { Workspace } from '../workspace.ts';
import { askToReplace } from './replace-dialog.tsx';
import type { Sources } from './sources.ts';

export interface Upload {
  path: string;
  file: File;
  replaces?: RemoteFile;
}

export interface Plan {
  into: string;
  uploads: Upload[];
  records: string[];
  problems: Problem[];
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
export async function planUploads(
  workspace: Workspace,
  into: string,
  sources: Sources,
  signal: AbortSignal,
): Promise<Plan | undefined> {
  const folder = workspace.folder.withSignal(signal);
  const placed = (path: string): string => joinPaths(into, path).normalize('NFC');
  const wanted = sources.files.map(({ path, file }) => ({ path: placed(path), file }));
  const empty = sources.emptyDirectories.map(placed);
  const tops = new Set(
    [...sources.files.map(({ path }) => path), ...sources.emptyDirectories].map((path) =>
      placed(path.split('/')[0] ?? ''),
    ),
  );
  if (tops.size === 0) return undefined;
  const tree = await folder.listTree([...tops].map((path) => (pathProblem(path) ? into : path)));
  const stored = new Map(tree.files.map((file) => [file.path, file]));
  const directories = directoriesOf(stored.keys(), tree.records);

  const unreadable = new Set(tree.unreadable.map((file) => file.pathHash));

  const problems: Plan['problems'] = [];
  const possible = wanted.filter(({ path }) => {
    const clash = unreadable.has(pathHash(path))
      ? 'a file that is not shown has this name'
      : clashOf(path, stored, directories);
    if (clash) problems.push({ path, message: clash });
    return !clash;
  });
  // Files from several directories, as a search gives them, may share a name. The first keeps it.
  const firsts = new Map(possible.toReversed().map((upload) => [upload.path, upload]));
  const existing = possible.flatMap((upload) =>
    firsts.get(upload.path) === upload ? (stored.get(upload.path) ?? []) : [],
  );
  const answer = existing.length === 0 ? 'skip' : await askToReplace(workspace, existing);
  if (!answer) return undefined;

  // The new names lie beside the old ones, where nothing has been listed yet.
  const needsNames = answer === 'keep both' || firsts.size < possible.length;
  const beside = needsNames ? await folder.listDirectory(into) : { files: [], directories: [] };
  const paths = [...beside.files, ...beside.directories, ...tree.files, ...wanted].map(({ path }) => path);
  const taken = new Set([...paths, ...directoriesOf(paths, tree.records)]);
  const uploads = possible.flatMap((upload): Upload | [] => {
    const replaces = stored.get(upload.path);
    if (replaces && answer === 'skip') return [];
    const keepsName = firsts.get(upload.path) === upload && (!replaces || answer === 'replace');
    return keepsName ? { ...upload, replaces } : { ...upload, path: freePath(upload.path, taken) };
  });
  const records = empty.filter((path) => {
    const invalid = pathProblem(path);
    const message = folder.hideNames
      ? 'an empty directory is not kept where names are hidden'
      : invalid
        ? `the path ${invalid}`
        : clashOf(`${path}/`, stored, new Set());
    if (message) problems.push({ path, message });
    return !message;
  });
  return { into, uploads, records, problems };
}
