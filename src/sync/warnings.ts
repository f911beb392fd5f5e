import type { Notice } from '../disk/tree.ts';
import type { Plan } from './plan/types.ts';
import type { RemoteTree } from './trees.ts';

const repositoryOf = (path: string): string | undefined => /^(.*?\/)??\.git(?=\/)/s.exec(path)?.[0];

const GIT =
  'git\'s own files are synced one by one, so commits on two machines can break the repository; to leave them out, put the line ".git/" in .hcfsignore';

/** The git repositories that a plan is the first to upload. */
export function newRepositories({ upload }: Plan, remote: RemoteTree): Notice[] {
  const repositories = new Set(upload.flatMap(({ path }) => repositoryOf(path) ?? []));
  if (repositories.size === 0) return [];
  for (const { path } of remote.files.values()) repositories.delete(repositoryOf(path) ?? '');
  return [...repositories].map((path) => ({ path, reason: GIT }));
}
