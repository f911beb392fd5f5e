import type { Notice } from '../disk/tree.ts';

/** A path that failed because of a race usually succeeds after a new scan. One that fails twice is reported. */
const TRIES_PER_PATH = 2;

export const lastOfEach = (notices: Notice[]): Notice[] => [
  ...new Map(notices.map((notice) => [notice.path, notice])).values(),
];

/** Counts the failures of one pass by path. */
export interface FailureLog {
  /** Records these failures, and says whether any of their paths may be tried again. */
  add(notices: Notice[]): boolean;
  givenUp(): Notice[];
}

export function failureLog(): FailureLog {
  const tries = new Map<string, number>();
  const givenUp: Notice[] = [];
  return {
    add(notices) {
      let triesLeft = false;
      for (const notice of lastOfEach(notices)) {
        const count = (tries.get(notice.path) ?? 0) + 1;
        tries.set(notice.path, count);
        if (count < TRIES_PER_PATH) triesLeft = true;
        else givenUp.push(notice);
      }
      return triesLeft;
    },
    givenUp: () => givenUp,
  };
}
