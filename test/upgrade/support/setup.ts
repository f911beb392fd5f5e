import { buildCurrent, buildRelease, RELEASES } from './builds.ts';

export function setup(): void {
  for (const release of RELEASES) buildRelease(release);
  buildCurrent();
}
