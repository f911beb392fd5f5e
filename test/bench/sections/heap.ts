import { KiB, MiB } from '../../../src/protocol/limits.ts';
import { RELEASES, releasedCli } from '../../upgrade/support/builds.ts';
import { endSection } from '../support/cleanup.ts';
import { memoryRow } from '../support/cli.ts';
import { ourFirstSync } from '../support/first-sync.ts';
import { HEAP_TARGET_MB, heapPeakDuring } from '../support/heap.ts';
import { inspect } from '../support/inspector.ts';
import { scaled } from '../support/options.ts';
import { type Findings, type Row, under, whole } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';

// The Worker's memory with all that one client asks of it at once.

/** The largest files that the first release sends sixteen at a time. */
const WIDEST = { files: 16, fileBytes: scaled(Math.floor(3.9 * MiB)) };
const TREES = [
  WIDEST,
  { files: scaled(3000), fileBytes: 4 * KiB },
  // These fill a batch by its bytes.
  { files: scaled(1500), fileBytes: 100 * KiB },
  { files: scaled(400), fileBytes: 256 * KiB },
  { files: 3, fileBytes: scaled(50 * MiB) },
];

const sizeOf = (bytes: number): string =>
  bytes < MiB ? `${whole(bytes / KiB)} KiB` : `${Number((bytes / MiB).toFixed(1))} MiB`;

async function syncBothWays(tree: typeof WIDEST, cli?: string) {
  const runtime = await startRuntime({ inspect: true });
  const sync = await ourFirstSync(runtime, { ...tree, cli });
  const inspector = await inspect(runtime);
  const rows: Row[] = [];
  for (const direction of ['up', 'down'] as const) {
    const work = `${cli ? 'released ' : ''}sync of ${whole(tree.files)} × ${sizeOf(tree.fileBytes)}, ${direction}`;
    const peak = await heapPeakDuring(work, inspector, sync[direction]);
    rows.push(under(`Heap, ${work}`, peak, HEAP_TARGET_MB, 'MB'));
  }
  const clientPeaks = sync.machines.map((machine) => machine.peakMiB());
  console.error(`  the client: ${clientPeaks.map(whole).join(' MiB up, ')} MiB down`);
  await endSection();
  return { rows, clientPeaks };
}

export async function measure(): Promise<Findings> {
  const current = [];
  for (const tree of TREES) current.push(await syncBothWays(tree));
  const released = await syncBothWays(WIDEST, releasedCli(RELEASES[0]));
  const peaks = current.flatMap(({ clientPeaks }) => clientPeaks);
  return {
    rows: [
      ...current.flatMap(({ rows }) => rows),
      memoryRow('the most of those syncs', peaks),
      ...released.rows,
    ],
  };
}
