import { isUtf8 } from 'node:buffer';
import ignore, { type Ignore } from 'ignore';
import { FileProblem } from './errors.ts';
import { litterAlong } from './litter.ts';
import { IGNORE_FILE, withoutConflictTag } from './paths.ts';
import { decodeSavedText } from './text-encoding.ts';

export interface IgnoreRules {
  /** Adds the ignore file of a directory. */
  add(directory: string, text: string): void;
  ignores(path: string, isDirectory: boolean): boolean;
}

/**
 * The names whose rules hold in a directory, the weakest first. A conflict copy counts, or the machine that
 * lost the name would upload all that it had kept back.
 */
export const ignoreFilesAmong = (names: string[]): string[] =>
  names
    .filter((name) => name.startsWith(IGNORE_FILE) && withoutConflictTag(name) === IGNORE_FILE)
    .sort()
    .reverse();

/** As in git: the nearest file with a matching rule decides, and nothing in an ignored directory comes back. */
export function ignoreRules(foldsCase: boolean, ignoredByDefault = litterAlong): IgnoreRules {
  const matcher: Ignore = ignore({ ignorecase: foldsCase, allowRelativePaths: true });
  let isEmpty = true;
  return {
    add(directory, text) {
      const lines = text.normalize('NFC').split(/\r\n|\r|\n/);
      matcher.add(directory ? lines.flatMap((line) => relocate(line, directory)) : lines);
      isEmpty = false;
    },
    ignores(path, isDirectory) {
      const marked = isDirectory ? `${path}/` : path;
      if (!isEmpty && matcher.ignores(marked)) return true;
      return ignoredByDefault(marked).some((litter) => isEmpty || !matcher.test(litter).unignored);
    },
  };
}

/** A rule of a directory's own file, as the root's would say it. Later rules win, and parents come first. */
function relocate(line: string, directory: string): string[] {
  const negation = line.startsWith('!') ? '!' : '';
  const pattern = line.slice(negation.length);
  const name = pattern.replace(/\/? *$/, '');
  if (name === '' || line.startsWith('#')) return [];
  const place = directory.replace(/[*?[\]]/g, '\\$&');
  return [`${negation}/${place}/${name.includes('/') ? pattern.replace(/^\//, '') : `**/${pattern}`}`];
}

/** A guess at the rules could upload what they were meant to keep back, so it throws instead. */
export function decodeIgnoreFile(bytes: Buffer): string {
  const text = decodeSavedText(bytes);
  if (text !== undefined) return text;
  const lines = bytes.toString('latin1').split('\n');
  const line = lines.findIndex((each) => each.includes('\0') || !isUtf8(Buffer.from(each, 'latin1')));
  throw new FileProblem(`line ${line + 1} of ${IGNORE_FILE} is not UTF-8 text; save the file as UTF-8`);
}

/** Just these lines, and nothing by default. */
export function patternRules(foldsCase: boolean, lines: string[]): IgnoreRules {
  const rules = ignoreRules(foldsCase, () => []);
  rules.add('', lines.join('\n'));
  return rules;
}
