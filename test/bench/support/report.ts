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

/** A peer's time is undefined if it is not installed. */
export type Peer = [name: string, ms: number | undefined];

function speedRow(
  work: string,
  ms: number,
  [name, peerMs]: Peer,
  target: string,
  least: number | undefined,
  describe,
): Row {
  if (peerMs === undefined) return [work, duration(ms), `${name}: not installed`, '', target, 'skipped'];
  const speed = peerMs / ms;
  return [
    work,
    duration(ms),
    `${name}: ${duration(peerMs)}`,
    describe(speed),
    target,
    least ? verdict(speed >= least) : '',
  ];
}

export const faster = (work: string, ms: number, peer: Peer, times?: number): Row =>
  speedRow(work, ms, peer, times ? `${times}× faster` : 'none', times, (speed: number) =>
    speed >= 1 ? `${figure(speed)}× faster` : `${figure(1 / speed)}× as long`,
  );

/** For a target below the peer's speed. */
export const share = (work: string, ms: number, peer: Peer, least: number): Row =>
  speedRow(work, ms, peer, `${least}× the rate`, least, (speed: number) => `${figure(speed)}× the rate`);

export function within(work: string, ms: number, [name, peerMs]: Peer, times: number): Row {
  const ratio = ms / peerMs;
  const peer = `${name}: ${duration(peerMs)}`;
  return [work, duration(ms), peer, `${figure(ratio)}× as long`, `within ${times}×`, verdict(ratio <= times)];
}

export const counted = (work: string, value: string, target: string, met: boolean): Row => [
  work,
  value,
  '',
  '',
  target,
  verdict(met),
];

export const under = (work: string, value: number, limit: number, unit: string): Row =>
  counted(work, `${figure(value)} ${unit}`, `under ${limit} ${unit}`, value < limit);

export const reported = (work: string, value: string): Row => [work, value, '', '', 'none', ''];

/** Markdown, aligned so that it also reads well in a terminal. */
export function render({ columns, rows }: Table): string {
  const widths = columns.map((_, index) => Math.max(...[columns, ...rows].map((row) => row[index].length)));
  const line = (row: string[]): string =>
    `| ${row.map((cell, index) => cell.padEnd(widths[index])).join(' | ')} |`;
  return [columns, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
