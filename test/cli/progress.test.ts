import { writeFileSync } from 'node:fs';
import { afterAll, expect, test, vi } from 'vitest';
import { formatDuration } from '../../src/cli/terminal/format.ts';
import { meterOf } from '../../src/cli/terminal/meter.ts';
import { type Frame, progressLine, showingProgress } from '../../src/cli/terminal/progress.ts';
import { getFiles, writerInto } from '../../src/cli/transfer/get.ts';
import { putFiles } from '../../src/cli/transfer/put.ts';
import { nodeDisk } from '../../src/disk/node-disk.ts';
import { findFile } from '../../src/disk/stamps.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';

vi.mock('../../src/cli/terminal/progress.ts', { spy: true });

afterAll(removeTemporaryDirectories);

const MIB = 2 ** 20;

/** Runs `put` on files of ten bytes each. */
function put(folder, count: number) {
  const root = temporaryDirectory();
  const disk = nodeDisk(root);
  const sources = Array.from({ length: count }, (_, index) => {
    const path = `file${index}`;
    writeFileSync(`${root}/${path}`, new Uint8Array(10));
    return { path, disk, file: findFile(disk, path) };
  });
  return putFiles(folder, sources, { files: [], unreadable: [], records: [] });
}

test('the rate and the time left follow the recent pace, and a stall has no time left', () => {
  const meter = meterOf([1000 * MIB]);
  const file = meter.start(1000 * MIB);
  expect(meter.frame(0).facts).toEqual(['0 B of 1000.0 MiB', '0/1 file']);
  file.reach(100 * MIB);
  expect(meter.frame(10_000).facts).toEqual([
    '100.0 MiB of 1000.0 MiB',
    '10.0 MiB/s',
    '1m 31s left',
    '0/1 file',
  ]);
  file.reach(120 * MIB);
  expect(meter.frame(30_000).facts.slice(1, 3)).toEqual(['1.0 MiB/s', '14m 41s left']);
  expect(meter.frame(50_000).facts.slice(1)).toEqual(['0 B/s', '0/1 file']);
});

test('a file that is skipped, or reported twice, is done without adding to the rate', () => {
  const meter = meterOf([500 * MIB, MIB]);
  meter.frame(0);
  meter.start(500 * MIB).end();
  const file = meter.start(MIB);
  for (const bytes of [MIB, 0, 2 * MIB]) file.reach(bytes);
  file.end();
  expect(meter.frame(1000)).toEqual({
    share: 1,
    facts: ['501.0 MiB of 501.0 MiB', '1.0 MiB/s', '0s left', '2/2 files'],
  });
});

test('bytes are counted while they travel, either way', async () => {
  let frame: () => Frame;
  const capture = (_, given, work) => {
    frame = given;
    return work();
  };
  vi.mocked(showingProgress).mockImplementationOnce(capture).mockImplementationOnce(capture);
  const seen: string[] = [];
  const look = () => seen.push(frame().facts[0]);
  async function* content() {
    for (const length of [4, 6]) {
      yield new Uint8Array(length);
      look();
    }
  }
  const folder = {
    withSignal: () => folder,
    async uploadMany([entry]) {
      entry.onProgress(3);
      look();
    },
    downloadMany: ([file], receive) => receive({ file, content: content() }),
  };
  await put(folder, 1);
  await getFiles(folder, [{ path: 'down', size: 10 }], writerInto(temporaryDirectory()), () => 'down', false);
  expect(seen).toEqual(['3 B of 10 B', '4 B of 10 B', '10 B of 10 B']);
});

test('the line is plain text that fits any terminal', () => {
  const frame = { share: 0.5, facts: ['1.0 GiB of 2.0 GiB', '9.0 MiB/s', '1m 54s left', '5/10 files'] };
  const text = 'Copying 50%  1.0 GiB of 2.0 GiB  9.0 MiB/s  1m 54s left';
  expect(progressLine('Copying', frame, 100)).toBe(`[#####-----] ${text}  5/10 files`);
  expect(progressLine('Copying', frame, 60)).toBe(text);
  for (let columns = 1; columns < 130; columns++)
    expect(progressLine('Copying', frame, columns).length).toBeLessThan(columns);
  expect([0.2, 59.5, 90_000].map(formatDuration)).toEqual(['1s', '1m 0s', '25h 0m']);
});

test('files that go in a batch count towards the rate', async () => {
  let frame: () => Frame;
  vi.mocked(showingProgress).mockImplementationOnce((_, given, work) => {
    frame = given;
    given();
    return work();
  });
  const now = vi.spyOn(performance, 'now').mockReturnValue(0);
  const folder = {
    withSignal: () => folder,
    async uploadMany(entries, { onResult }) {
      for (const entry of [...entries]) {
        entry.onProgress(10);
        await onResult({ file: { size: 10 } }, entry);
      }
    },
  };
  await put(folder, 20);
  now.mockReturnValue(2000);
  expect(frame().facts).toEqual(['200 B of 200 B', '100 B/s', '0s left', '20/20 files']);
  now.mockRestore();
});
