import type { MoveResult, Problem } from '../../client/index.ts';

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
