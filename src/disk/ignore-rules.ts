import ignore, { type Ignore } from 'ignore';
import { joinPaths } from '../protocol/directories.ts';
import { FileProblem } from './errors.ts';
import { spellingAdvice } from './ignore-spelling.ts';
import { litterInPath } from './litter.ts';
import { IGNORE_FILE, withoutConflictTag } from './paths.ts';
import { decodeSavedText } from './text-encoding.ts';
import type { Notice } from './tree.ts';

const LINE_END = /\r\n|\r|\n/;

/** A line of an ignore file. */
interface Rule {
  file: string;
  line: number;
  text: string;
}

export interface IgnoreRules {
  /** Adds the ignore file of a directory. */
  add(directory: string, text: string, name?: string): void;
  ignores(path: string, isDirectory: boolean): boolean;
  /** The line that ignores a file. The default rules have none. */
  ignoringRule(path: string): Rule | undefined;
  /** The lines that look like mistakes and have matched none of the paths tested so far. */
  misspelled(): (Rule & { advice: string })[];
}

/**
 * The ignore files that apply in a directory, lowest priority first. Conflict copies of the ignore file apply too.
 * Otherwise the machine whose file became the copy would upload everything that it had been ignoring.
 */
export const ignoreFilesAmong = (names: string[]): string[] =>
  names
    .filter((name) => name.startsWith(IGNORE_FILE) && withoutConflictTag(name) === IGNORE_FILE)
    .sort()
    .reverse();

/** As in git: the nearest file with a matching rule decides, and nothing in an ignored directory can be unignored. */
export function ignoreRules(foldsCase: boolean, ignoredByDefault = litterInPath): IgnoreRules {
  const matcher: Ignore = ignore({ ignorecase: foldsCase, allowRelativePaths: true });
  const rules: Rule[] = [];
  const matched = new Set<Rule>();

  function ignoringRule(path: string): Rule | undefined {
    const rule = rules.length > 0 ? rules[Number(matcher.test(path).rule?.mark)] : undefined;
    if (rule) matched.add(rule);
    return rule;
  }
  return {
    add(directory, text, name = IGNORE_FILE) {
      for (const [index, line] of text.normalize('NFC').split(LINE_END).entries()) {
        const mark = String(
          rules.push({ file: joinPaths(directory, name), line: index + 1, text: line }) - 1,
        );
        matcher.add((directory ? relocate(line, directory) : [line]).map((pattern) => ({ pattern, mark })));
      }
    },
    ignores(path, isDirectory) {
      const marked = isDirectory ? `${path}/` : path;
      if (ignoringRule(marked)) return true;
      return ignoredByDefault(marked).some((litter) => rules.length === 0 || !matcher.test(litter).unignored);
    },
    ignoringRule,
    misspelled: () =>
      rules.flatMap((rule) => {
        const advice = matched.has(rule) ? undefined : spellingAdvice(rule.text);
        return advice ? { ...rule, advice } : [];
      }),
  };
}

/** The warnings about the lines of ignore files. Call it after a walk has applied the rules. */
export const spellingWarnings = (rules: IgnoreRules): Notice[] =>
  rules.misspelled().map(({ file, line, text, advice }) => ({
    path: file,
    reason: `line ${line} (${text}) matches nothing as typed: ${advice}`,
  }));

/** Rewrites a subdirectory's rule relative to the root. Later rules win, so parents must be added first. */
function relocate(line: string, directory: string): string[] {
  const negation = line.startsWith('!') ? '!' : '';
  const pattern = line.slice(negation.length);
  const name = pattern.replace(/\/? *$/, '');
  if (name === '' || line.startsWith('#')) return [];
  const place = directory.replace(/[*?[\]]/g, '\\$&');
  return [`${negation}/${place}/${name.includes('/') ? pattern.replace(/^\//, '') : `**/${pattern}`}`];
}

/** Throws if the text cannot be decoded, because guessing the rules could upload files that they exclude. */
export function decodeIgnoreFile(bytes: Buffer): string {
  const text = decodeSavedText(bytes);
  if (text !== undefined) return text;
  // Invalid bytes are harmless in a comment line.
  const lenient = new TextDecoder().decode(bytes);
  const line = lenient
    .split(LINE_END)
    .findIndex((each) => each.includes('\0') || /^(?!\s*#).*\ufffd/.test(each));
  if (line < 0) return lenient;
  throw new FileProblem(`line ${line + 1} of ${IGNORE_FILE} is not UTF-8 text; save the file as UTF-8`);
}

/** Rules made of only these lines, without the default rules. */
export function patternRules(foldsCase: boolean, lines: string[]): IgnoreRules {
  const rules = ignoreRules(foldsCase, () => []);
  rules.add('', lines.join('\n'));
  return rules;
}
