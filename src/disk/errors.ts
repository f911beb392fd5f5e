import { constants } from 'node:os';

/** An error that fails only one file. The rest of the work continues. */
export class FileProblem extends Error {}

export class Changed extends FileProblem {
  constructor() {
    super('it kept changing during the sync');
  }
}

export class InTheWay extends FileProblem {
  readonly path: string;

  constructor(path: string) {
    super(`"${path}" is in the way`);
    this.path = path;
  }
}

/** The root of a tree cannot be read, so nothing is known about the tree. */
export class Unscannable extends Error {
  readonly code = 'bad_directory';

  constructor(reason: string) {
    super(`Cannot scan the directory: ${reason}.`);
  }
}

/** There is no room for sync's own files, without which no step is safe. */
export class DiskFull extends Error {
  readonly code = 'disk_full';

  constructor() {
    super('The disk is full, or your quota on it is used up. Free some space, and sync again.');
  }
}

/** Node gives no `code` for EDQUOT, only its number. */
const isOverQuota = (error: unknown): boolean =>
  error instanceof Error && 'errno' in error && error.errno === -constants.errno.EDQUOT;

export function throwIfFull(error: unknown): void {
  if (['ENOSPC', 'EDQUOT'].includes(systemCode(error) ?? '') || isOverQuota(error)) throw new DiskFull();
}

/** The `code` of a failed system call, such as ENOENT. */
export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && 'syscall' in error && 'code' in error ? String(error.code) : undefined;
}

/** Describes why one file failed. An error that is not about a single file is rethrown. */
export function reasonOf(error: unknown): string {
  if (error instanceof FileProblem) return error.message;
  if (isOverQuota(error)) return 'EDQUOT: your quota on the disk is used up';
  // Node's message continues with the system call and its absolute paths, which are cut off here.
  if (error instanceof Error && systemCode(error)) return error.message.replace(/,.*/s, '');
  throw error;
}

/** Runs a call that may fail in the listed ways, and says whether it succeeded. */
export function succeeds(call: () => void, ...expectedCodes: string[]): boolean {
  try {
    call();
    return true;
  } catch (error) {
    if (expectedCodes.includes(systemCode(error) ?? '')) return false;
    throw error;
  }
}
