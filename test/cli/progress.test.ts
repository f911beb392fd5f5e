import { expect, test, vi } from 'vitest';
import { formatDuration } from '../../src/cli/terminal/format.ts';
import { meterOf } from '../../src/cli/terminal/meter.ts';
import { type Frame, progressLine, showingProgress } from '../../src/cli/terminal/progress.ts';
import { transferWithProgress } from '../../src/cli/transfer/metered.ts';

vi.mock('../../src/cli/terminal/progress.ts', { spy: true });

const MIB = 2 ** 20;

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

test('bytes are counted while they go through a lane, either way', async () => {
  let frame: () => Frame;
  vi.mocked(showingProgress).mockImplementationOnce((_, given, work) => {
    frame = given;
    return work();
  });
  const seen: string[] = [];
  const look = () => seen.push(frame().facts[0]);
  const folder = {
    supports: async () => false,
    async upload(_path, _content, { onProgress }) {
      onProgress(3);
      look();
      return { size: 10 };
    },
    async *download() {
      yield* [new Uint8Array(4), new Uint8Array(6)];
    },
  };
  await transferWithProgress('Copying', folder, ['up', 'down'], {
    sizeOf: () => 10,
    goesAlone: () => true,
    async transfer(way, lane) {
      if (way === 'up') await lane.upload('path', new Uint8Array(10));
      else for await (const _ of await lane.download({})) look();
    },
  });
  expect(seen).toEqual(['3 B of 20 B', '14 B of 20 B', '20 B of 20 B']);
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
  const upload = async (uploads) => uploads.map(() => ({ status: 'fulfilled', value: { size: 10 } }));
  const folder = { supports: async () => true, batches: { upload } };
  await transferWithProgress('Copying', folder, Array(20).fill('path'), {
    sizeOf: () => 10,
    transfer: async (path, lane) => void (await lane.upload(path, new Uint8Array(10))),
  });
  now.mockReturnValue(2000);
  expect(frame().facts).toEqual(['200 B of 200 B', '100 B/s', '0s left', '20/20 files']);
  now.mockRestore();
});
