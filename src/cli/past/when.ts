import { InvalidArgumentError, Option } from 'commander';
import type { When } from '../../client/index.ts';
import { formatTime } from '../terminal/format.ts';
import { parseDuration, tidy } from '../terminal/quantities.ts';

const FORMS =
  'Give a date or time such as 2026-03-14 or "2026-03-14 09:30", an age such as 2h or "3 days ago", or a revision or change that `history` shows, such as r3 or c17.';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

const DATE = String.raw`(?<year>\d{4})(?:[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)|(?<month2>\d\d)(?<day2>\d\d))`;
const CLOCK = String.raw`(?<hour>\d\d|\d(?!\d))(?::?(?<minute>\d\d)(?::?(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?)? ?(?<half>[ap]m)?`;
const ZONE = String.raw`(?<utc>z|utc|gmt)?(?:(?<sign>[-+])(?<zoneHour>[01]?\d)(?::?(?<zoneMinute>[0-5]\d))?)?`;
const TIME = new RegExp(`^${DATE}(?:(?:t|,? |_)${CLOCK} ?${ZONE})?$`);

/** What this machine's clock shows at a time, written as if that were UTC. */
const wallClockAt = (ms: number): number => ms - new Date(ms).getTimezoneOffset() * MINUTE_MS;

/** `Date` would guess, where the clocks skipped an hour or went through it twice. */
function localTime(wall: number, isWholeDay: boolean): Date {
  const offsets = new Set([wall - DAY_MS, wall + DAY_MS].map((ms) => wallClockAt(ms) - ms));
  const candidates = [...offsets].map((offset) => wall - offset);
  const times = candidates.filter((ms) => wallClockAt(ms) === wall).map((ms) => new Date(ms));
  const [first, second] = times;
  if (first && (!second || isWholeDay)) return first;
  // In some places it is midnight that the clocks skip.
  if (isWholeDay) return new Date(Math.max(...candidates));
  throw new InvalidArgumentError(
    second
      ? `The clocks went back, so that time came twice: write ${times.map((time) => time.toISOString()).join(' or ')}.`
      : 'The clocks went forward, and skipped that time. Give another, or add a zone.',
  );
}

function timeOf(parts: Record<string, string | undefined>): Date {
  const { year, month = parts.month2, day = parts.day2, minute = 0, second = 0, fraction = '', half } = parts;
  const typedHour = Number(parts.hour ?? 0);
  const hour = half ? (typedHour % 12) + (half === 'pm' ? 12 : 0) : typedHour;
  const two = (field: unknown): string => String(field).padStart(2, '0');
  const date = `${year}-${two(month)}-${two(day)}`;
  const clock = `${two(hour)}:${two(minute)}:${two(second)}.${fraction.padEnd(3, '0').slice(0, 3)}`;
  const wall = Date.parse(`${date}T${clock}Z`);
  // `Date` takes the 30th of February for a day in March.
  if (Number.isNaN(wall) || !new Date(date).toJSON().startsWith(date) || (half && typedHour > 12)) {
    throw new InvalidArgumentError('There is no such date or time. The order is year, month, day.');
  }
  const { utc, sign, zoneHour = 0, zoneMinute = 0 } = parts;
  if (!utc && !sign) return localTime(wall, parts.hour === undefined);
  const offset = (Number(zoneHour) * 60 + Number(zoneMinute)) * MINUTE_MS;
  return new Date(sign === '-' ? wall + offset : wall - offset);
}

/** Puts the local date before a time of today or yesterday. */
function withDate(text: string, now: Date): string {
  const [, day, clock] = /^(?:(today|yesterday),? (?:at )?)?(\d\d?(?::\d\d| ?[ap]m).*)$/.exec(text) ?? [];
  if (!clock) return text;
  const wall = wallClockAt(now.getTime()) - (day === 'yesterday' ? DAY_MS : 0);
  return `${new Date(wall).toISOString().slice(0, 10)} ${clock}`;
}

function timeAgo(typed: string, now: Date): Date {
  const age = typed
    .replace(/^yesterday$/i, '1d')
    .replace(/^-| ago$/gi, '')
    .replace(/^an? /i, '1 ')
    .replace(' and ', ' ');
  try {
    const seconds = parseDuration(age);
    if (Number.isFinite(seconds)) return new Date(now.getTime() - seconds * 1000);
  } catch {
    // Its advice is about durations, and not about all that may stand here.
  }
  throw new InvalidArgumentError(FORMS);
}

/** A time is local unless it has a zone, and a date is its first moment. */
export function parseWhen(input: string, now = new Date()): When {
  const typed = tidy(input)
    .replace(/\s+/g, ' ')
    .replace(/[\p{Pd}\u2212]/gu, '-');
  const text = typed.toLowerCase();
  if (text === 'now') return now;

  // Eight bare digits are a date, and ten or thirteen are a Unix time, as --json gives it.
  const [, revision] = /^(?:(?:r|rev|revision|#) ?|(?=\d{1,7}$))(\d{1,15})$/.exec(text) ?? [];
  if (revision) return { revision: Number(revision) };
  const [, change] = /^(?:c|change) ?(\d{1,15})$/.exec(text) ?? [];
  if (change) return { change: Number(change) };
  const [, unix] = /^@?(1\d{9}(?:\d{3})?)$/.exec(text) ?? [];
  if (unix) return new Date(Number(unix.padEnd(13, '0')));

  const parts = TIME.exec(withDate(text, now))?.groups;
  if (parts) return timeOf(parts);
  if (/^\d\d?[-/.]\d\d?[-/.]\d\d/.test(text)) {
    throw new InvalidArgumentError(
      'Countries read that date differently. Write year-month-day, as in 2026-03-14.',
    );
  }
  return timeAgo(typed, now);
}

/** A text that `parseWhen` reads as this very moment, at any time and in any place. */
export function formatWhen(when: When): string {
  if (when instanceof Date) return when.toISOString();
  if ('second' in when) return formatTime(when.second);
  return 'revision' in when ? `r${when.revision}` : `c${when.change}`;
}

export const atOption = (purpose: string): Option =>
  new Option(
    '--at <when>',
    `${purpose}: a date or time, an age such as 2h or "3 days ago", or a revision of \`history\``,
  ).argParser((text) => parseWhen(text));
