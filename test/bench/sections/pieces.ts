import { randomBytes } from 'node:crypto';
import { MiB } from '../../../src/protocol/limits.ts';
import { startBareR2 } from '../support/bare-r2.ts';
import { flags } from '../support/options.ts';
import { type Findings, figure } from '../support/report.ts';
import { raceUpAndDown } from '../support/up-and-down.ts';

// The two ways to keep a large file without copying it once it has arrived.

const MEBIBYTES = flags.quick ? 16 : 64;

export async function measure(): Promise<Findings> {
  const content = randomBytes(MEBIBYTES * MiB);
  const r2 = await startBareR2();
  const ways = [
    { name: 'One multipart object', prepare: () => r2.inParts(content) },
    { name: 'Kept pieces, joined on download', prepare: () => r2.inPieces(content) },
  ];
  const { up, down } = await raceUpAndDown(ways, 3);
  const rate = (ms: number): string => `${figure(content.length / 1000 / ms)} MB/s`;
  const rows = ways.map(({ name }, index) => [name, rate(up[index]), rate(down[index])]);
  return { tables: [{ columns: [`${MEBIBYTES} MiB on bare R2, in requests of 8 MiB`, 'Up', 'Down'], rows }] };
}
