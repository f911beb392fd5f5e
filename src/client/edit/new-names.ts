import { leafOf, parentOf } from '../../protocol/directories.ts';
import { splitExtension } from '../../protocol/paths.ts';
import { HcfsError } from '../base/errors.ts';
import { substitution } from './substitution.ts';

export type RenameRule =
  | { kind: 'replace'; find: string; replacement: string; matchCase: boolean; isRegExp: boolean }
  /** With `{name}`, `{ext}`, `{parent}`, `{date}`, and `{n}` or `{nnn}` for a number of that many digits. */
  | { kind: 'pattern'; pattern: string }
  /** An empty `name` puts the number before the old one. */
  | { kind: 'number'; name: string; start: number };

export interface Renamable {
  path: string;
  isDirectory: boolean;
  modifiedMs?: number;
}

const refusal = (message: string): HcfsError => new HcfsError('invalid_argument', message);
const padded = (number: number, digits: number): string => String(number).padStart(digits, '0');

const partsOf = ({ path, isDirectory }: Renamable): { stem: string; extension: string } =>
  isDirectory ? { stem: leafOf(path), extension: '' } : splitExtension(leafOf(path));

function patternOf(source: string, matchCase: boolean): RegExp {
  // Strict mode keeps a character beyond U+FFFF whole, but refuses common spellings such as `\-`.
  for (const mode of ['gu', 'g']) {
    try {
      return new RegExp(source, matchCase ? mode : `${mode}i`);
    } catch {}
  }
  throw refusal('the regular expression is not complete or not valid');
}

function replacer(rule: RenameRule & { kind: 'replace' }): (name: string) => string {
  if (rule.find === '') return (name) => name;
  const find = rule.find.normalize('NFC');
  if (rule.isRegExp) return substitution(patternOf(find, rule.matchCase), rule.replacement);
  const text = patternOf(find.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), rule.matchCase);
  return (name) => name.replace(text, () => rule.replacement);
}

/** In the local time zone. */
function dayOf(ms: number | undefined): string {
  const date = new Date(ms ?? Number.NaN);
  if (Number.isNaN(date.getTime())) return '';
  return `${date.getFullYear()}-${padded(date.getMonth() + 1, 2)}-${padded(date.getDate(), 2)}`;
}

function filled(pattern: string, item: Renamable, index: number): string {
  const { stem, extension } = partsOf(item);
  const namesExtension = /\{ext\}|\.[a-z][a-z\d]*$/i.test(pattern);
  const values = new Map([
    ['name', stem],
    ['ext', extension],
    ['parent', leafOf(parentOf(item.path))],
    ['date', dayOf(item.modifiedMs)],
  ]);
  const name = pattern.replaceAll('.{ext}', '{ext}').replace(/\{(\w+)\}/g, (whole, field: string) => {
    const value = /^n+$/.test(field) ? padded(index + 1, field.length) : values.get(field);
    if (value === undefined) throw refusal(`${whole} is not one of {name}, {ext}, {n}, {date} and {parent}`);
    return value;
  });
  return namesExtension ? name : name + extension;
}

/** The name that the rule gives each item. Numbers follow the order of the items. */
export function newNames(items: readonly Renamable[], rule: RenameRule): string[] {
  if (rule.kind === 'replace') return items.map(({ path }) => leafOf(path)).map(replacer(rule));
  if (rule.kind === 'pattern')
    return items.map((item, index) => filled(rule.pattern || '{name}', item, index));
  if (!Number.isSafeInteger(rule.start) || rule.start < 0)
    throw refusal('start at a whole number, 0 or more');
  // All of one width, so that they sort in order everywhere.
  const digits = String(rule.start + items.length - 1).length;
  return items.map((item, index) => {
    const { stem, extension } = partsOf(item);
    const number = padded(rule.start + index, digits);
    if (rule.name === '') return `${number} ${stem}${extension}`;
    return `${rule.name}${/[ _.-]$/.test(rule.name) ? '' : ' '}${number}${extension}`;
  });
}
