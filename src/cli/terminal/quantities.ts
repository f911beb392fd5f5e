import { InvalidArgumentError } from 'commander';

/** Normalizes no-break spaces, full-width digits and the quotes that cmd.exe leaves on. */
export const tidy = (text: string): string => text.normalize('NFKC').replace(/^[\s'"]+|[\s'"]+$/g, '');

const meansNoLimit = (text: string): boolean =>
  /^(none|never|off|unlimited|no[ -]?limit|inf(init[ey])?|forever)$/i.test(tidy(text));

/** NaN if it is no number. A comma groups thousands or begins a fraction, and is refused where it could do either. */
function amountOf(text: string, isWhole: boolean): number {
  if (!isWhole && /^[1-9]\d{0,2},\d{3}$/.test(text)) {
    const readings = `${text.replace(',', '')} or ${text.replace(',', '.')}`;
    throw new InvalidArgumentError(`The comma in ${text} can be read in two ways: write ${readings}.`);
  }
  if (/^[1-9]\d{0,2}([,_' ]\d{3})+(\.\d+)?$/.test(text)) return Number(text.replace(/[,_' ]/g, ''));
  return /^\d*[.,]?\d+$/.test(text) ? Number(text.replace(',', '.')) : Number.NaN;
}

const SIZE_UNITS: [spelling: RegExp, base: number][] = [
  [/^([kmgtp]b|(kilo|mega|giga|tera|peta) ?bytes?)$/, 1000],
  [/^([kmgtp](ib?)?|(kibi|mebi|gibi|tebi|pebi) ?bytes?)$/, 1024],
];

/** Bytes. kB to PB count in thousands; KiB to PiB, and K to P as in `du`, count in 1,024s. */
export function parseSize(text: string): number {
  const [, digits = '', unit = ''] = /^([\d.,_' ]*\d) *([a-z ]*)$/.exec(tidy(text).toLowerCase()) ?? [];
  const isBytes = /^(b|bytes?)?$/.test(unit);
  const base = SIZE_UNITS.find(([spelling]) => spelling.test(unit))?.[1];
  const multiple = base === undefined ? Number.NaN : base ** ('kmgtp'.indexOf(unit.charAt(0)) + 1);
  const bytes = Math.round(amountOf(digits, isBytes) * (isBytes ? 1 : multiple));
  // "1.000" is a thousand in half the world, so a fraction needs a unit.
  if (Number.isSafeInteger(bytes) && !(isBytes && /\.|,(?!\d{3}\b)/.test(digits))) return bytes;
  throw new InvalidArgumentError('Give a size such as 500000, 10MB or 1.5GiB.');
}

/** A size, or infinity for "unlimited" and the like. */
export const parseSizeLimit = (text: string): number =>
  meansNoLimit(text) ? Number.POSITIVE_INFINITY : parseSize(text);

const DAY = 86_400;
const TIME_UNITS: [spelling: RegExp, seconds: number][] = [
  [/^(s|secs?|seconds?)$/i, 1],
  // A capital M is a month to some and a minute to others.
  [/^m$/, 60],
  [/^(mins?|minutes?)$/i, 60],
  [/^(h|hrs?|hours?)$/i, 3600],
  [/^(d|days?)$/i, DAY],
  [/^(w|wks?|weeks?)$/i, 7 * DAY],
  [/^(mos?|months?)$/i, 30 * DAY],
  [/^(y|yrs?|years?)$/i, 365 * DAY],
];

/** Gives seconds for a text such as "90d", "1 year" or "1h30m", or infinity for "never". */
export function parseDuration(text: string): number {
  if (meansNoLimit(text)) return Number.POSITIVE_INFINITY;
  let seconds = 0;
  const rest = tidy(text).replace(/([\d.,]{0,9}\d) *([a-z]+)[ ,]*/giy, (_, digits: string, unit: string) => {
    const each = TIME_UNITS.find(([spelling]) => spelling.test(unit))?.[1] ?? Number.NaN;
    seconds += amountOf(digits, false) * each;
    return '';
  });
  if (rest === '' && seconds >= 1 && seconds <= 1_000_000 * DAY) return Math.round(seconds);
  throw new InvalidArgumentError('Give a time such as 30min, 12h, 90d, 6mo or 1y.');
}
