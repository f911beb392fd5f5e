import { InvalidArgumentError } from 'commander';
import { noSuchTime, readDay } from './day.ts';
import { DAY_MS, offsetsOf, wallTimeToUtc } from './zones.ts';

// Date libraries either need to be told the format, or skip what they do not understand. Here, every part of the
// text must be understood, and what has two meanings is refused.

const OFFSET = String.raw`[-+](?:0?\d|1[0-4])(?::?[0-5]\d)?`;
/** An offset is exact, so a name after it is ignored. */
const ZONE = String.raw`(?<zone>(?:utc|gmt)? ?${OFFSET}|[a-z]{1,4}|[a-z]+(?:/[a-z_-]+)+)(?:(?<=\d) ?(?:[a-z]{3,5}|[([][^()]+[)\]]))?`;
/** Minutes and seconds follow the same mark, so "14-05-30" has seconds and "14:05-03" has a zone. */
const CLOCK = String.raw`(?<hour>\d\d|\d(?!\d))(?:(?<mark>[-:._h]?)(?<minute>\d\d)(?:\k<mark>(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?)?`;
const HALF = String.raw`(?: ?(?<half>[ap])\.? ?m\.?(?![a-z]))?`;
/** The first is an hour with its zone, as `date -Ihours` prints it. */
const TIMES = [
  String.raw`^(?<hour>\d\d)(?<zone>-(?:0\d|1[0-2]):?[0-5]\d)$`,
  `^${CLOCK}${HALF}(?:,? ?${ZONE})?$`,
  String.raw`^(?<zone>z|utc|gmt|\+\d\d:\d\d)$`,
];

const PLAIN_CLOCK = String.raw`\d\d?(?::\d\d(?::\d\d)?(?: ?[ap]m)?| ?[ap]m)`;

/** Each rewrites one other notation into the order: day, time, zone. */
const REWRITES: [from: RegExp | string, to: string][] = [
  [/\b(noon|midday)\b/, '12:00'],
  [/\bmidnight\b/, '0:00'],
  [/^(\d{8})(\d{4}|\d{6})(z?)$/, '$1 $2$3'],
  [/(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]/, '$1-$2-$3 '],
  [/(\d\d?)[時时시] ?(\d\d)[分분] ?(\d\d)[秒초]/, '$1:$2:$3'],
  [/(?:上午|午前|오전) ?([\d:]+)/, ' $1am'],
  [/(?:下午|午後|오후) ?([\d:]+)/, ' $1pm'],
  [/(?<=:\d\d) ?(h|uhr)\b/, ''],
  // Go repeats the offset where a zone has no name.
  [/(?<= ([-+]\d\d)\d\d) \1(\d\d)?$/, ''],
  // `date` and git put the year after the clock.
  [String.raw`(?<= )(${PLAIN_CLOCK}(?: [a-z]+| ${OFFSET})?) (\d{4})(?= |$)`, '$2 $1'],
  [`^(${PLAIN_CLOCK}(?: utc| gmt)?),? (.*\\d.*|.*day)$`, '$2 $1'],
];

/** Where a day may end and a clock begin. The colon is that of web servers' logs. */
const BETWEEN = /^|,? (?:- )?|(?<=\d)[t_-](?=\d)|(?<=\/\d{4}):|(?<=\d)(?=z$|\+)/g;

type Clock = Record<string, string | undefined>;

/** Each way to read the text as a day and a clock, the longest day first. */
function* readingsOf(text: string): Generator<[day: string, clock: Clock]> {
  yield [text, {}];
  for (const { 0: mark, index } of [...text.matchAll(BETWEEN)].reverse()) {
    const [day, time] = [text.slice(0, index), text.slice(index + mark.length)];
    const clock = TIMES.map((pattern) => new RegExp(pattern).exec(time)?.groups).find(Boolean);
    // Text such as "14" or "14-05" is clearly a time of day only after a full date.
    const isClock = clock?.half || clock?.mark === ':' || (clock?.minute && /(to|yester)day/.test(day));
    if (!clock || !(isClock || /\d{4}/.test(day))) continue;
    if (mark === 't' && /^\d\d-(0[1-9]|1[0-2])$/.test(time)) {
      const [hour, rest] = time.split('-');
      throw new InvalidArgumentError(
        `That could end in minutes or a zone: write T${hour}:${rest} or T${hour}:00-${rest}:00.`,
      );
    }
    yield [day, clock];
  }
}

/** Milliseconds since the start of the day. */
function sinceMidnight({ hour = '0', minute = '00', second = '00', fraction = '', half }: Clock): number {
  const hours = half ? (Number(hour) % 12) + (half === 'p' ? 12 : 0) : Number(hour);
  const clock = `${String(hours).padStart(2, '0')}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}`;
  const ms = Date.parse(`1970-01-01T${clock}Z`);
  if (Number.isNaN(ms) || (half && Number(hour) > 12)) throw noSuchTime();
  return ms;
}

/** Parses lower-case text. A time with whole seconds means that entire second, and any other its first instant. */
export function readTime(typed: string, now: Date): Date | { second: number } | undefined {
  const text = REWRITES.reduce((each, [from, to]) => each.replace(new RegExp(from), to), typed)
    .replace(/ +/g, ' ')
    .trim();
  if (!/[\p{L}\d]/u.test(text)) return undefined;
  const today = Date.UTC(now.getFullYear(), now.getMonth(), now.getDate());
  for (const [words, clock] of readingsOf(text)) {
    const day = readDay(words, today);
    const offsetAt = day !== undefined && offsetsOf(clock.zone, day + DAY_MS / 2);
    if (day === undefined || !offsetAt) continue;
    const ms = wallTimeToUtc(day + sinceMidnight(clock), offsetAt, clock.hour === undefined);
    return clock.second && !clock.fraction ? { second: ms / 1000 } : new Date(ms);
  }
  return undefined;
}
