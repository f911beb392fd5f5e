import { Option } from 'commander';
import { linkPasswordProblem } from '../../client/internal.ts';
import { Failure } from '../base/failure.ts';
import { askSecret, canAskAside } from '../terminal/prompts.ts';

export interface PasswordFlag {
  /** True if the flag came without a value. */
  linkPassword?: string | true;
}

export const passwordOption = (description: string): Option =>
  new Option('--link-password [text]', `${description} (HCFS_LINK_PASSWORD)`);

const given = ({ linkPassword }: PasswordFlag): string | undefined =>
  typeof linkPassword === 'string' ? linkPassword : process.env.HCFS_LINK_PASSWORD || undefined;

async function obtain(flag: PasswordFlag, question: string): Promise<string> {
  const password = given(flag) ?? (canAskAside() ? await askSecret(question) : undefined);
  if (password !== undefined) return password;
  throw new Failure(
    'the link needs a password; pass --link-password TEXT, set HCFS_LINK_PASSWORD, or run this on a terminal',
    'missing_setting',
  );
}

export const passwordToOpen = (flag: PasswordFlag): Promise<string> => obtain(flag, 'Password of the link');

/** The password for a new link, or undefined for none. An empty flag value is an error, not an open link. */
export async function passwordToSet(flag: PasswordFlag): Promise<string | undefined> {
  if (flag.linkPassword === undefined && given(flag) === undefined) return undefined;
  const password = await obtain(flag, 'Choose a password for the link');
  const problem = linkPasswordProblem(password);
  if (problem) throw new Failure(problem, 'invalid_argument');
  if (given(flag) !== undefined || password === (await askSecret('Repeat the password'))) return password;
  throw new Failure('the two passwords differ; run the command again');
}
