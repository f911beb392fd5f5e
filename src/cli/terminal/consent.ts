import { Failure } from '../base/failure.ts';
import { askYesOrNo, canAsk } from './prompts.ts';

/** Ends the command unless a person agrees to `deed`, such as "delete 3 files". Call it if --yes was not passed. */
export async function requireConsent(deed: string, otherwise: string): Promise<void> {
  if (!canAsk()) throw new Failure(`this would ${deed}; pass --yes to do so`, 'cancelled');
  const question = `${deed.charAt(0).toUpperCase()}${deed.slice(1)}?`;
  if (!(await askYesOrNo(question))) throw new Failure(otherwise, 'cancelled');
}
