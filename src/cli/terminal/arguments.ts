import { InvalidArgumentError } from 'commander';

/** Bytes, with an optional unit: kB, MB, GB and TB count in thousands, KiB to TiB in 1,024s. */
export function parseSize(text: string): number {
  const [, amount, prefix, binary] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i)?b|b)?$/i.exec(text.trim()) ?? [];
  const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
  // "1.000" is a thousand in half the world, so a fraction needs a unit.
  if (Number.isSafeInteger(bytes) && (prefix || !amount?.includes('.'))) return bytes;
  throw new InvalidArgumentError('Give a size such as 500000, 10MB or 1.5GiB.');
}

/** An unset shell variable must not come to mean the current directory. */
export function parseLocalPath(text: string): string {
  if (text !== '') return text;
  throw new InvalidArgumentError('Give a path, or . for the current directory.');
}

const SECONDS: Record<string, number> = { m: 60, h: 3600, d: 86_400 };

/** Seconds, from a number of minutes, hours or days. */
export function parseDuration(text: string): number {
  const [, amount, unit = ''] = /^([1-9]\d{0,5})([mhd])$/.exec(text.trim()) ?? [];
  if (amount) return Number(amount) * (SECONDS[unit] ?? 0);
  throw new InvalidArgumentError('Give a time such as 30m, 12h or 90d.');
}

/** The parser's complaint as one line, without the values it quotes: they may be a token or a phrase. */
export function describeMisuse(complaint: string): string {
  const line = complaint
    .trim()
    .replace(/^error: /, '')
    .replace(/^(unknown option '(?:--[^=]*?(?==)|-[^-])).*'/s, "$1'")
    .replace(/^(too many arguments.*? but got \d+).*/s, '$1');
  return `${line.replaceAll('\n', ' ')} (see --help)`;
}
