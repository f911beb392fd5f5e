import { Failure } from '../failure.ts';
import { printable } from './output.ts';

export const canAsk = (): boolean => process.stdin.isTTY === true && process.stderr.isTTY === true;

/** Loaded only when needed. A terminal that reports a width of 0, as in some containers, would get a letter a line. */
export function widgets(): Promise<typeof import('@clack/prompts')> {
  process.stderr.columns ||= 80;
  return import('@clack/prompts');
}

function answered<Answer>(answer: Answer | symbol): Answer {
  if (typeof answer === 'symbol') throw new Failure('cancelled; nothing was changed', 'cancelled');
  return answer;
}

export async function askSecret(question: string): Promise<string> {
  const { password } = await widgets();
  const validate = (value: string | undefined): string | undefined =>
    value ? undefined : 'It cannot be empty.';
  return answered<string>(await password({ message: printable(question), validate, output: process.stderr }));
}

export async function askYesOrNo(question: string): Promise<boolean> {
  const { confirm } = await widgets();
  const options = { message: printable(question), initialValue: false, output: process.stderr };
  return answered<boolean>(await confirm(options));
}
