import type { Problem } from '../../client/index.ts';
import { failsEveryFile } from '../../client/internal.ts';
import { describeFailure, Failure } from '../base/failure.ts';

export const listProblems = (label: string, problems: readonly Problem[]): string[] =>
  problems.map(({ path, message }) => `${label} ${path}: ${message}`);

/** A single failure is not listed, because the message of `failOn` already gives it. */
export const listFailures = (failed: readonly Problem[]): string[] =>
  listProblems('failed', failed.length > 1 ? failed : []);

/** Ends a command that had problems, with one line that gives the first. */
export function failOn(problems: readonly Problem[], outcome?: string): void {
  const [first] = problems;
  if (!first) return;
  const lead = outcome ?? (problems.length > 1 ? `${problems.length} paths failed, among them` : 'failed:');
  throw new Failure(`${lead} ${first.path}: ${first.message}`, 'incomplete');
}

/** Runs the work for one path, and notes its failure unless every other path would fail alike. */
export async function attempt(problems: Problem[], path: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (failsEveryFile(error)) throw error;
    problems.push({ path, message: describeFailure(error) });
  }
}
