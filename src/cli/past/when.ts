import { InvalidArgumentError, Option } from 'commander';
import type { When } from '../../client/index.ts';
import { formatTime } from '../terminal/format.ts';
import { parseDuration, tidy } from '../terminal/quantities.ts';
import { readTime } from './times/time.ts';

const FORMS =
  'Give a date or time such as 2026-03-14, "14 Mar 2026 09:30" or monday, an age such as 2h or "3 days ago", or a revision or change that `history` shows, such as r3 or c17.';

/** Parses an age such as "2h" or "3 days ago". Undefined for any other text. */
function timeAgo(typed: string, now: Date): Date | undefined {
  const age = typed
    .replace(/^yesterday$/i, '1d')
    .replace(/^(\d+)\.([a-z]+)(\.ago)?$/i, '$1 $2')
    .replace(/^-| ago$/gi, '')
    .replace(/^(an?|last) /i, '1 ')
    .replace(' and ', ' ');
  try {
    const seconds = parseDuration(age);
    return Number.isFinite(seconds) ? new Date(now.getTime() - seconds * 1000) : undefined;
  } catch {
    // That error explains only durations, and --at accepts other forms too.
    return undefined;
  }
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
  const [, seconds, fraction] = /^@?(1\d{9})(\d{3}|\.\d+)?$/.exec(text) ?? [];
  if (fraction) return new Date(Number(seconds + fraction.replace('.', '').padEnd(3, '0').slice(0, 3)));
  if (seconds) return { second: Number(seconds) };

  const time = timeAgo(typed, now) ?? readTime(text, now);
  if (time) return time;
  throw new InvalidArgumentError(FORMS);
}

/** Formats `when` so that `parseWhen` reads it back exactly, at any later time and in any time zone. */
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
