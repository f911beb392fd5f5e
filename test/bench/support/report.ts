export interface Table {
  columns: string[];
  rows: string[][];
}

export type Row = [work: string, ours: string, peer: string, ratio: string, target: string, result: string];

/** A section adds rows to the one table of targets, or gives tables of its own. */
export interface Findings {
  rows?: Row[];
  tables?: Table[];
}

export const TARGET_COLUMNS = ['Work', 'hcfs-edge', 'Beside', 'Ratio', 'Target', 'Result'];

export const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
export const figure = (value: number): string => (value >= 100 ? whole(value) : value.toPrecision(3));
export const duration = (ms: number): string => (ms >= 1000 ? `${figure(ms / 1000)} s` : `${figure(ms)} ms`);
export const verdict = (met: boolean): string => (met ? 'met' : 'missed');

/** A peer's time is undefined if it is not installed, and `stopped` if it was not waited for. */
export type Peer = [name: string, ms: number | undefined, stopped?: boolean];

export function faster(work: string, ms: number, [name, peerMs, stopped]: Peer, times?: number): Row {
  const target = times ? `${times}× faster` : 'none';
  if (peerMs === undefined) return [work, duration(ms), `${name}: not installed`, '', target, 'skipped'];
  const ratio = peerMs / ms;
  const over = stopped ? 'over ' : '';
  const result = !times ? '' : stopped && ratio < times ? 'unknown' : verdict(ratio >= times);
  const speed = ratio >= 1 || stopped ? `${over}${figure(ratio)}× faster` : `${figure(1 / ratio)}× as long`;
  return [work, duration(ms), `${name}: ${over}${duration(peerMs)}`, speed, target, result];
}

export function within(work: string, ms: number, [name, peerMs]: Peer, times: number): Row {
  const ratio = ms / peerMs;
  const peer = `${name}: ${duration(peerMs)}`;
  return [work, duration(ms), peer, `${figure(ratio)}× as long`, `within ${times}×`, verdict(ratio <= times)];
}

export const reported = (work: string, value: string): Row => [work, value, '', '', 'none', ''];

/** Markdown, aligned so that it also reads well in a terminal. */
export function render({ columns, rows }: Table): string {
  const widths = columns.map((_, index) => Math.max(...[columns, ...rows].map((row) => row[index].length)));
  const line = (row: string[]): string =>
    `| ${row.map((cell, index) => cell.padEnd(widths[index])).join(' | ')} |`;
  return [columns, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
