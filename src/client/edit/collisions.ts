import { pathHash, pathProblem } from '../../protocol/paths.ts';
import type { Problem } from '../files/tree.ts';
import { clashOf, directoriesOf, type RemoteTree } from '../files/tree.ts';
import type { Move } from './move-batches.ts';

/** The moves that cannot be made, judged against the folder as it would be after all of them. */
export function collisionsOf(tree: RemoteTree, moves: readonly Move[]): Problem[] {
  const leaving = new Set(moves.map((move) => move.file));
  const staying = new Set(tree.files.filter((file) => !leaving.has(file)).map((file) => file.path));
  const unreadable = new Set(tree.unreadable.map((file) => file.pathHash));
  const arriving = new Map<string, number>();
  for (const { to } of moves) arriving.set(to, (arriving.get(to) ?? 0) + 1);
  const files = new Set([...staying, ...arriving.keys()]);
  const directories = directoriesOf(files, tree.records);

  function obstacleOf({ to }: Move): string | undefined {
    const invalid = pathProblem(to);
    if (invalid) return `the new path "${to}" ${invalid}`;
    if (staying.has(to) || unreadable.has(pathHash(to))) return `${to} already exists`;
    const rivals = arriving.get(to) ?? 0;
    return rivals > 1 ? `${rivals} files would become ${to}` : clashOf(to, files, directories);
  }
  return moves.flatMap((move) => {
    const message = obstacleOf(move);
    return message ? [{ path: move.file.path, message }] : [];
  });
}
