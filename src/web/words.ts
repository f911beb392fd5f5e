import { HcfsError } from '../client/index.ts';

export { formatBytes } from '../protocol/sizes.ts';

const dateAndTime = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

/** A stored time may lie beyond what a `Date` holds. */
export const formatMoment = (ms: number): string =>
  Number.isNaN(new Date(ms).getTime()) ? 'Unknown' : dateAndTime.format(ms);

const toTheSecond = new Intl.DateTimeFormat(undefined, {
  year: 'numeric',
  month: 'short',
  day: 'numeric',
  hour: 'numeric',
  minute: '2-digit',
  second: '2-digit',
});

/** For the time of a change. With its seconds and the month's name, it can be given to a rewind or to `--at`. */
export const formatSecond = (ms: number): string => toTheSecond.format(ms);

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${count.toLocaleString()} ${count === 1 ? one : many}`;

export const sentence = (text: string): string =>
  text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? '' : '.');

const ADVICE: Record<string, string> = {
  unauthorized: 'The server does not accept this token: it is wrong, expired or revoked.',
  quota_exceeded:
    'The account is full. Files, links and unfinished uploads all count. Free some space, or ask for more.',
  conflict: 'It was changed on another device meanwhile. Try again.',
  integrity: 'The stored file is damaged or has been altered, so nothing was saved or shown.',
  source_changed: 'The file changed while it was being read. Try again.',
  rate_limited: 'The server is busy. Try again in a moment.',
};

const UTC_TIME = /(?<= )\d{4}-\d\d-\d\dT[\d:.]+Z/g;

/** Any failure, as a plain sentence. */
export function explain(error: unknown): string {
  if (error instanceof DOMException && /^Not(Readable|Found)Error$/.test(error.name)) {
    return 'The file could not be read. It may have been changed or moved since it was chosen.';
  }
  if (!(error instanceof HcfsError)) return error instanceof Error ? error.message : String(error);
  if (error.code === 'unreachable' && !error.message.includes('may or may not')) {
    return 'The server cannot be reached. Check the connection, and try again.';
  }
  return (
    ADVICE[error.code] ?? sentence(error.message.replace(UTC_TIME, (time) => formatSecond(Date.parse(time))))
  );
}
