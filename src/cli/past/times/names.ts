import { DAY_MS } from './zones.ts';

// The names of months and weekdays come from `Intl`, and are looked up only when a date has words.

/** `month` counts from 1, and `weekday` from 0 for Sunday. */
export interface Named {
  month?: number;
  weekday?: number;
}

/** Tried for a date that is neither in English nor in this machine's language. */
const OTHER_LANGUAGES = 'cs da de es fi fr it ja ko nb nl pl pt ru sv tr uk zh'.split(' ');

const MONTHS = Array.from({ length: 12 }, (_, month) => Date.UTC(2023, month, 1));
/** The year 2023 began on a Sunday. */
const WEEKDAYS = Array.from({ length: 7 }, (_, day) => Date.UTC(2023, 0, 1) + day * DAY_MS);

/** The index of the one month or weekday that has this name, or whose name begins with it. */
function indexOf(word: string, language: string, part: 'month' | 'weekday'): number | undefined {
  const formats = ['long', 'short'].map(
    (style) => new Intl.DateTimeFormat(language, { [part]: style, day: 'numeric', timeZone: 'UTC' }),
  );
  const shortest = part === 'month' ? 3 : 2;
  const matches = (part === 'month' ? MONTHS : WEEKDAYS).flatMap((ms, index) => {
    const names = formats.map(
      (format) => format.formatToParts(ms).find(({ type }) => type === part)?.value ?? '',
    );
    const isMeant = (name: string): boolean =>
      name === word || (word.length >= shortest && name.startsWith(word));
    return names.some((name) => isMeant(name.toLowerCase().replace('.', ''))) ? index : [];
  });
  return matches.length === 1 ? matches[0] : undefined;
}

function readIn(language: string, words: readonly string[], hasMonth: boolean): Named[] {
  // A weekday stands before the month.
  const [monthWord, weekdayWord, more] = hasMonth ? words.toReversed() : [undefined, ...words];
  const month = monthWord === undefined ? undefined : indexOf(monthWord, language, 'month');
  const weekday = weekdayWord === undefined ? undefined : indexOf(weekdayWord, language, 'weekday');
  if (more || (hasMonth && month === undefined) || (weekdayWord && weekday === undefined)) return [];
  return [{ month: month === undefined ? undefined : month + 1, weekday }];
}

function localLanguage(): string {
  const { LC_ALL, LC_TIME, LANG } = process.env;
  return /^[a-z]{2,3}(?=[_.]|$)/.exec(LC_ALL || LC_TIME || LANG || '')?.[0] ?? 'en';
}

/** Undefined unless the words have one meaning. Other languages are tried only with a year, to avoid false matches. */
export function readNames(
  words: readonly string[],
  { hasMonth, hasYear }: { hasMonth: boolean; hasYear: boolean },
): Named | undefined {
  if (words.length === 0) return hasMonth ? undefined : {};
  for (const languages of [new Set(['en', localLanguage()]), hasYear ? OTHER_LANGUAGES : []]) {
    const [first, ...others] = [...languages].flatMap((language) => readIn(language, words, hasMonth));
    if (!first) continue;
    if (others.some(({ month }) => month !== first.month)) return undefined;
    if (others.every(({ weekday }) => weekday === first.weekday)) return first;
    // The languages disagree only on the weekday, which a full date does not need.
    return hasYear ? { month: first.month } : undefined;
  }
  return undefined;
}
