import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MiB } from '../../../src/protocol/limits.ts';
import { startBareR2 } from '../support/bare-r2.ts';
import { scratchDirectory } from '../support/cleanup.ts';
import { memoryRow, newMachine } from '../support/cli.ts';
import { newDefaultFolder } from '../support/folder.ts';
import { scaled } from '../support/options.ts';
import { newRemote, rcloneVersion } from '../support/rclone.ts';
import { type Findings, faster, share, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';
import { raceUpAndDown, type Transfer } from '../support/up-and-down.ts';

const MEBIBYTES = scaled(512);

export async function measure(): Promise<Findings> {
  const content = randomBytes(MEBIBYTES * MiB);
  const [original, copy] = ['original', 'copy'].map((name) => join(scratchDirectory(), name));
  writeFileSync(original, content, { flush: true });
  function checkCopy(): void {
    assert(content.equals(readFileSync(copy)), 'the file came back different');
    rmSync(copy);
  }

  const [runtime, r2] = [await startRuntime(), await startBareR2()];
  const peaks = { put: [], get: [] };
  async function ours(): Promise<Transfer> {
    const { run, peakMiB } = newMachine(await newDefaultFolder(runtime));
    return {
      up: { run: () => run('put', original, 'large.bin'), verify: () => peaks.put.push(peakMiB()) },
      down: {
        run: () => run('get', 'large.bin', copy),
        verify() {
          peaks.get.push(peakMiB());
          checkCopy();
        },
      },
    };
  }
  async function theirs(): Promise<Transfer> {
    const rclone = await newRemote();
    return {
      // The way down checks the way up.
      up: { run: () => rclone(['copyto', original, 'sealed:large.bin']), verify() {} },
      down: { run: () => rclone(['copyto', 'sealed:large.bin', copy]), verify: checkCopy },
    };
  }

  const { up, down } = await raceUpAndDown(
    [
      { name: 'large file', runtime, prepare: ours },
      { name: 'bare R2', prepare: () => r2.inPieces(content) },
      rcloneVersion ? { name: 'rclone', prepare: theirs } : undefined,
    ],
    1,
    3,
  );
  const [put, get] = ['put', 'get'].map((name) => `\`${name}\` of ${MEBIBYTES} MiB`);
  return {
    rows: [
      within(put, up[0], ['bare R2', up[1]], 1.5),
      faster(put, up[0], ['rclone', up[2]]),
      share(get, down[0], ['rclone', down[2]], 0.35),
      faster(get, down[0], ['bare R2', down[1]]),
      memoryRow(put, peaks.put),
      memoryRow(get, peaks.get),
    ],
  };
}
