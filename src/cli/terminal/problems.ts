import { Diagnosis, hasCode } from '../../client/base/errors.ts';
import type { Problem } from '../../client/files/tree.ts';

import { describeFailure, Failure } from '../base/failure.ts';

export const listProblems = (label: string, problems: readonly Problem[]): string[] =>
  problems.map(({ path, message }) => `${label} ${path}: ${message}`);

/** A single one is not listed, because the line that `failOn` ends with gives it. */
export const listFailures = (failed: readonly Problem[]): string[] =>
  listProblems('failed', failed.length > 1 ? failed : []);

/** Ends a command that had problems, with one line that gives the first. */
export function failOn(problems: readonly Problem[], outcome?: string): void {
  const [first] = problems;
  if (!first) return;
  const lead = outcome ?? (problems.length > 1 ? `${problems.length} paths failed, among them` : 'failed:');
  throw new Failure(`${lead} ${first.path}: ${first.message}`, 'incomplete');
}

const GENERAL_FAULTS = [
  'unreachable',
  'unauthorized',
  'overloaded',
  'rate_limited',
  'not_ready',
  'storage_unavailable',
  'database_full',
  'daily_limit_reached',
];

/** Whether the fault lies with the server or the way there, and not with one file. */
export const failsEveryPath = (error: unknown): boolean =>
  hasCode(error, ...GENERAL_FAULTS) || (error instanceof Diagnosis && error.code === 'bad_answer');

/** Runs the work for one path, and notes its failure unless every other path would fail alike. */
export async function attempt(problems: Problem[], path: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (failsEveryPath(error)) throw error;
    problems.push({ path, message: describeFailure(error) });
  }
}
