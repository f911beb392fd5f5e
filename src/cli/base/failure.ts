import { InvalidArgumentError } from 'commander';
import { HcfsError } from '../../client/index.ts';
import { Diagnosis, hasCode } from '../../client/internal.ts';

/** A failure whose message already says what to do. */
export class Failure extends Error {
  readonly code: string;

  constructor(message: string, code = 'failed') {
    super(message);
    this.code = code;
  }
}

const ADVICE = new Map([
  ['unreachable', 'check that the server is running and that --server names it, then try again'],
  ['bad_answer', 'check that --server names an hcfs-edge server'],
  ['unauthorized', 'check the token, or make a new one with `hcfs-edge admin token create`'],
  ['forbidden', 'use a token that has this right, for this account and folder'],
  [
    'quota_exceeded',
    'see what fills it with `hcfs-edge status`, or raise the quota with `hcfs-edge admin quota`',
  ],
  ['conflict', 'something else changed it meanwhile, so run the command again'],
  ['source_changed', 'run the command again once it is no longer being written'],
  ['plain_file', 'pass --plain to accept it'],
  [
    'integrity',
    'if this machine has the wrong recovery phrase, move key.json aside and run `hcfs-edge init --restore`',
  ],
  ['wrong_password', 'check HCFS_PASSWORD, or move the key file aside and run `hcfs-edge init --restore`'],
  ['invalid_key_file', 'move it aside and run `hcfs-edge init --restore`'],
  ['too_many_sessions', 'finish the interrupted uploads, or end them with `hcfs-edge upload cancel`'],
  ['rate_limited', 'try again later'],
  ['overloaded', 'try again later'],
  ['database_error', 'try again later'],
  ['storage_unavailable', 'run the command again later'],
  [
    'database_full',
    'delete files or folders, or raise DATABASE_LIMIT_MB if the plan allows; see `hcfs-edge admin status`',
  ],
  ['daily_limit_reached', 'run the command again after midnight UTC, or move to Workers Paid'],
  ['storage_inconsistency', 'run `hcfs-edge admin audit`'],
]);

const SYSTEM_ADVICE = new Map([
  ['ENOENT', 'check the path'],
  ['EACCES', 'check its permissions'],
  ['EPERM', 'check its permissions'],
  ['ENOSPC', 'free some disk space'],
  ['ENAMETOOLONG', 'give it a shorter name'],
]);

export function codeOf(error: unknown): string {
  if (error instanceof InvalidArgumentError) return 'usage';
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : 'failed';
}

/** What went wrong and what to do about it. It may quote a server, so it is not yet safe to print. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof Failure || error instanceof Diagnosis) return error.message;
  if (hasCode(error, 'unreachable', 'bad_answer') && error.message.includes(' through the proxy ')) {
    return `${error.message}; check the proxy and --server, or list the server's host in NO_PROXY`;
  }
  const advice = (error instanceof HcfsError ? ADVICE : SYSTEM_ADVICE).get(codeOf(error));
  return advice ? `${error.message.replace(/\.$/, '')}; ${advice}` : error.message;
}
