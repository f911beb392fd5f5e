import { InvalidArgumentError } from 'commander';
import { readNames } from './names.ts';
import { DAY_MS } from './zones.ts';

export const noSuchTime = (): Error =>
  new InvalidArgumentError('There is no such date or time. In numbers, the order is year, month, day.');

type Fields = [year: number, month: number, day: number];

const YEAR_FIRST = /(?<!\d)(\d{4})(?:([-/._: ]|\. )(\d\d?)\2(\d\d?)|(\d\d)(\d\d))(?!\d)/;
const YEAR_LAST = /(?<!\d)(\d\d?)([-/._]|\. )(\d\d?)\2(\d{4}|\d\d)(?!\d)/;

/** Words that only join the parts of a date, or mark its year, in several languages. */
const FILLERS = new Set('at on of the um à às alle de del kl klo om r г р'.split(' '));

/** Gives the fields of a date in numbers, unless their order is unclear, and the text around it. */
function numericDate(text: string): { fields?: Fields; rest: string } | undefined {
  const iso = YEAR_FIRST.exec(text);
  if (iso) {
    const fields: Fields = [Number(iso[1]), Number(iso[3] ?? iso[5]), Number(iso[4] ?? iso[6])];
    return { fields, rest: text.replace(YEAR_FIRST, ' ') };
  }
  const [, first, , second, year] = YEAR_LAST.exec(text) ?? [];
  if (!year) return undefined;
  const [low, high] = [Math.min(Number(first), Number(second)), Math.max(Number(first), Number(second))];
  const isClear = year.length === 4 && (high > 12 || low === high);
  return { fields: isClear ? [Number(year), low, high] : undefined, rest: text.replace(YEAR_LAST, ' ') };
}

function checkedDay([year, month, day]: Fields, weekday?: number): number {
  const date = new Date(Date.UTC(year, month - 1, day));
  // `Date` takes the 30th of February for a day in March.
  if (date.getUTCFullYear() !== year || date.getUTCMonth() !== month - 1) throw noSuchTime();
  if (weekday === undefined || weekday === date.getUTCDay()) return date.getTime();
  const name = date.toLocaleDateString('en', { weekday: 'long', timeZone: 'UTC' });
  throw new InvalidArgumentError(
    `${date.toJSON().slice(0, 10)} is a ${name}. Correct the date or the weekday.`,
  );
}

/** The most recent day with the named weekday. Today counts, unless the words begin with "last". */
function lastWeekday(words: readonly string[], today: number): number | undefined {
  const isLast = words[0] === 'last';
  const { weekday } = readNames(words.slice(isLast ? 1 : 0), { hasMonth: false, hasYear: false }) ?? {};
  if (weekday === undefined) return undefined;
  return today - ((new Date(today).getUTCDay() - weekday + 7) % 7 || (isLast ? 7 : 0)) * DAY_MS;
}

/** The start of the day that all of `text` names, as a wall time. Without a year, it is the latest such day. */
export function readDay(text: string, today: number): number | undefined {
  const numeric = numericDate(text);
  const rest = (numeric?.rest ?? text).replace(/(?<=\d)(st|nd|rd|th|er)\b/, '');
  if (/[^\p{L}\d ,./_()-]/u.test(rest)) return undefined;
  const words = (rest.match(/\p{L}+/gu) ?? []).filter((word) => !FILLERS.has(word));
  const numbers = rest.match(/\d+/g) ?? [];

  if (numeric) {
    const named = numbers.length === 0 && readNames(words, { hasMonth: false, hasYear: true });
    if (!named) return undefined;
    if (numeric.fields) return checkedDay(numeric.fields, named.weekday);
    throw new InvalidArgumentError(
      'Countries read that date differently. Write year-month-day, as in 2026-03-14.',
    );
  }
  if (numbers.length === 0) {
    if (text === '' || words.join() === 'today' || rest === 'at') return today;
    return words.join() === 'yesterday' ? today - DAY_MS : lastWeekday(words, today);
  }
  const [day, year, more] = numbers.toSorted((a, b) => a.length - b.length);
  if (!day || day.length > 2 || more || (year && !/^(19|2\d)\d\d$/.test(year))) return undefined;
  const { month, weekday } = readNames(words, { hasMonth: true, hasYear: year !== undefined }) ?? {};
  if (!month) return undefined;
  const thisYear = new Date(today).getUTCFullYear();
  const latest = Date.UTC(thisYear, month - 1, Number(day)) > today ? thisYear - 1 : thisYear;
  return checkedDay([Number(year ?? latest), month, Number(day)], weekday);
}
