import { pathProblem } from '../../protocol/paths.ts';
import { Failure } from '../base/failure.ts';

/** Normalises a typed path in the folder: `/a/b`, `./a/b/` and `a/b` all give `a/b`. The root is "". */
export function remotePath(typed: string): string {
  // An empty argument is far more often an unset shell variable than a wish to reach every file.
  if (typed === '') throw new Failure('a path is empty; write / for the whole folder', 'invalid_path');
  const segments = typed.split('/').filter((segment) => segment !== '' && segment !== '.');
  const path = segments.join('/');
  const problem = path === '' ? undefined : pathProblem(path);
  if (problem) throw new Failure(`the path "${typed}" ${problem}; correct it`, 'invalid_path');
  return path.normalize('NFC');
}
