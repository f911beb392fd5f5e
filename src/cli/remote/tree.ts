import type {
  Folder,
  MoveResult,
  Problem,
  RemoteFile,
  RemoteTree,
  UnreadableFile,
} from '../../client/index.ts';
import { isEmpty, partOf } from '../../client/internal.ts';
import { Failure } from '../base/failure.ts';
import { failOn } from '../terminal/problems.ts';

export const nothingAt = (folder: Folder, path: string): Failure =>
  new Failure(`folder "${folder.label}" has nothing at ${path}; see \`hcfs-edge ls\``, 'not_found');

/** The part of the tree at or beneath `top`. Throws `not_found` if it is empty, unless `top` is the root. */
export function subtree(folder: Folder, tree: RemoteTree, top: string): RemoteTree {
  const part = partOf(tree, top);
  if (top === '' || !isEmpty(part)) return part;
  throw nothingAt(folder, top);
}

/** Fetches what is at or beneath `top`. If `top` is a file, the folder is not listed. */
export async function readSubtree(folder: Folder, top: string): Promise<RemoteTree> {
  const file = top === '' ? undefined : await folder.find(top);
  return file
    ? { files: [file], unreadable: [], records: [] }
    : subtree(folder, await folder.listTree([top]), top);
}

const UNREADABLE: Record<UnreadableFile['reason'], string> = {
  plain: 'it is not encrypted; pass --plain to accept it',
  wrong_key:
    'it does not open with this key; to use the recovery phrase that stored it, move key.json aside and run `hcfs-edge init --restore`',
  bad_path: 'its path is unsafe, or belongs to another file; check who else writes to this folder',
};

export const problemOf = (file: UnreadableFile): Problem => ({
  path: file.claimedPath ?? file.pathHash,
  message: UNREADABLE[file.reason],
});

/** The file at `path`. Throws if it is missing, unreadable or a directory. */
export async function storedFile(folder: Folder, path: string): Promise<RemoteFile> {
  const { files, unreadable } = await readSubtree(folder, path);
  const file = files.find((each) => each.path === path);
  if (file) return file;
  failOn(unreadable.filter(({ claimedPath }) => claimedPath === path).map(problemOf));
  throw new Failure(`${path || '/'} is a directory; see \`hcfs-edge ls\``, 'usage');
}

type Reason = MoveResult['failures'][number]['reason'];

const REASONS: Partial<Record<Reason, string>> = {
  forbidden: 'this token may not change it; use a token with write access',
  not_found: 'it was moved or deleted meanwhile; run the command again',
  revision_mismatch: 'it was moved or changed meanwhile; run the command again',
  target_exists: 'its new path was taken meanwhile; choose another',
};

/** Why the server would not move or delete a file. */
export const refusalOf = ({ file, reason }: { file: { path: string }; reason: Reason }): Problem => ({
  path: file.path,
  message: REASONS[reason] ?? `the server answered ${reason}; run the command again`,
});
