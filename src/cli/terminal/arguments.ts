import { InvalidArgumentError } from 'commander';

/** An unset shell variable must not come to mean the current directory. */
export function parseLocalPath(text: string): string {
  if (text !== '') return text;
  throw new InvalidArgumentError('Give a path, or . for the current directory.');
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
