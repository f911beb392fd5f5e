import { InvalidArgumentError } from 'commander';

// A "wall" time is what a clock shows, written as if that were UTC.

const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

/** The abbreviations that `date` prints and that name one zone, by their hours ahead of UTC. */
const ABBREVIATIONS: [hours: number, names: string][] = [
  [-11, 'sst'],
  [-10, 'hst'],
  [-9, 'akst hdt'],
  [-8, 'akdt'],
  [-7, 'mst pdt'],
  [-6, 'mdt'],
  [-5, 'est'],
  [-4, 'ast edt'],
  [-3.5, 'nst'],
  [-3, 'adt'],
  [-2.5, 'ndt'],
  [0, 'z ut utc gmt wet'],
  [1, 'bst cet mez wat west'],
  [2, 'cat cest eet mesz sast'],
  [3, 'eat eest idt msk'],
  [5, 'pkt'],
  [7, 'wib'],
  [8, 'awst hkt wita'],
  [9, 'jst kst wit'],
  [9.5, 'acst'],
  [10, 'aest chst'],
  [10.5, 'acdt'],
  [11, 'aedt'],
  [12, 'nzst'],
  [13, 'nzdt'],
];

/** Several zones share these. Each is accepted only on a machine that is in one of them. */
const SHARED: Record<string, Record<string, number>> = {
  cdt: { Central: -5, Cuba: -4 },
  cst: { Central: -6, China: 8, Cuba: -5, Taipei: 8, Taiwan: 8 },
  ist: { India: 5.5, Irish: 1, Israel: 2 },
  pst: { Pacific: -8, Philippine: 8 },
};

const zoneName = (ms: number, options: Intl.DateTimeFormatOptions): string =>
  new Intl.DateTimeFormat('en-US', options).formatToParts(ms).find(({ type }) => type === 'timeZoneName')
    ?.value ?? '';

/** The offset in milliseconds of a zone such as "+02:00", "-0800" or "gmt+2". */
function numericOffset(zone: string): number | undefined {
  const [, sign, hours, minutes = 0] = /([-+])(\d\d?)(?::?(\d\d))?$/.exec(zone) ?? [];
  return sign ? (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000 : undefined;
}

function abbreviatedOffset(zone: string, wall: number): number | undefined {
  if (!Object.hasOwn(SHARED, zone)) {
    const hours = ABBREVIATIONS.find(([, names]) => names.split(' ').includes(zone))?.[0];
    return hours && hours * HOUR_MS;
  }
  const local = zoneName(wall, { timeZoneName: 'long' });
  const [, here = ''] = /^(\w+) (?:Standard|Daylight) Time$/.exec(local) ?? [];
  const hours = SHARED[zone]?.[here];
  if (hours !== undefined) return hours * HOUR_MS;
  throw new InvalidArgumentError(
    `${zone.toUpperCase()} is the name of more than one zone. Write its offset instead, such as +05:30.`,
  );
}

/** How far the clocks of `zone` are ahead of UTC at a time. Undefined if there is no such zone. */
export function offsetsOf(zone: string | undefined, near: number): ((ms: number) => number) | undefined {
  if (zone === undefined) return (ms) => -new Date(ms).getTimezoneOffset() * 60_000;
  if (!zone.includes('/')) {
    const offset = numericOffset(zone) ?? abbreviatedOffset(zone, near);
    return offset === undefined ? undefined : () => offset;
  }
  const options = { timeZone: zone, timeZoneName: 'longOffset' } as const;
  try {
    zoneName(near, options);
  } catch {
    return undefined;
  }
  return (ms) => numericOffset(zoneName(ms, options)) ?? 0;
}

/** Converts a wall time to UTC. Throws if a clock change skipped or repeated it, where `Date` would guess. */
export function wallTimeToUtc(wall: number, offsetAt: (ms: number) => number, isWholeDay: boolean): number {
  const candidates = [...new Set([wall - DAY_MS, wall + DAY_MS].map(offsetAt))].map(
    (offset) => wall - offset,
  );
  const times = candidates.filter((ms) => ms + offsetAt(ms) === wall);
  const [first, second] = times;
  if (first !== undefined && (second === undefined || isWholeDay)) return first;
  // In some places it is midnight that the clocks skip.
  if (isWholeDay) return Math.max(...candidates);
  throw new InvalidArgumentError(
    second
      ? `The clocks went back, so that time came twice: write ${times.map((ms) => new Date(ms).toISOString()).join(' or ')}.`
      : 'The clocks went forward, and skipped that time. Give another, or add a zone.',
  );
}
