export { formatBytes } from '../../protocol/sizes.ts';

/** In UTC, to the second. */
export function formatTime(unixSeconds: number): string {
  return new Date(unixSeconds * 1000).toJSON()?.replace('.000', '') ?? String(unixSeconds);
}

/** By this machine's clock, to the second. */
export function formatLocalTime(ms: number): string {
  const wall = new Date(ms - new Date(ms).getTimezoneOffset() * 60_000);
  return wall.toJSON()?.slice(0, -5).replace('T', ' ') ?? '-';
}

/** In two units at most, since it is an estimate. */
export function formatDuration(seconds: number): string {
  const whole = Math.ceil(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  if (hours > 0) return `${hours}h ${minutes}m`;
  return minutes > 0 ? `${minutes}m ${whole % 60}s` : `${whole}s`;
}

/** Numbers the words, in four columns that read downwards. `init --restore` accepts this layout when pasted. */
export function numbered(words: readonly string[]): string[] {
  const height = Math.ceil(words.length / 4);
  const cells = words.map((word, index) => `${String(index + 1).padStart(2)}. ${word}`);
  return table(
    Array.from({ length: height }, (_, row) => cells.filter((_, index) => index % height === row)),
  );
}

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${count} ${count === 1 ? one : many}`;

/** Counts what a command changed. If that was only empty directories, "0 files" would suggest that it did nothing. */
export const countedFiles = (files: number, directories: number): string =>
  files === 0 && directories > 0
    ? counted(directories, 'empty directory', 'empty directories')
    : counted(files, 'file');

/** Aligns every column but the last, which is the place for names of any width. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return rows.map((row) =>
    row.map((cell, column) => (column < row.length - 1 ? cell.padEnd(widths[column] ?? 0) : cell)).join('  '),
  );
}

/** A word as it has to be typed in a shell. */
export const quoted = (word: string): string =>
  /^[\p{L}\p{N}_./:+-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
