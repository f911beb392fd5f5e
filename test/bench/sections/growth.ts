import { memoryRow } from '../support/cli.ts';
import { ourFirstSync } from '../support/first-sync.ts';
import { scaled } from '../support/options.ts';
import { type Findings, type Row, whole, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';
import { raceUpAndDown, type Way } from '../support/up-and-down.ts';

const [FEW, MANY] = [1000, 10_000].map(scaled);

async function way(files: number): Promise<Way> {
  const runtime = await startRuntime();
  return { name: `${whole(files)} files`, runtime, prepare: () => ourFirstSync(runtime, { files }) };
}

export async function measure(): Promise<Findings> {
  const { up, down, transfers } = await raceUpAndDown([await way(FEW), await way(MANY)], 1);
  const tree = `${whole(MANY)} × 4 KiB`;
  const row = (work: string, [fewMs, manyMs]: number[]): Row =>
    within(`${work} of ${tree}`, manyMs, [`${whole(FEW)} files`, fewMs], 12);
  const peaks = transfers[1][0].machines.map((machine) => machine.peakMiB());
  return {
    rows: [
      row('First sync', up),
      row("A second machine's first sync", down),
      memoryRow(`those syncs of ${tree}`, peaks),
    ],
  };
}
