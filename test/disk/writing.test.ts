import fs from 'node:fs';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { replacePrivateFile } from '../../src/cli/settings/text-files.ts';
import { nodeDisk } from '../../src/disk/node-disk.ts';
import { KiB, MiB } from '../../src/protocol/limits.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';
import { newDevice, realVolume } from '../sync/support/device.ts';
import { systemError } from '../sync/support/memory-disk.ts';
import { memoryServer } from '../sync/support/memory-server.ts';

afterAll(removeTemporaryDirectories);
afterEach(() => vi.restoreAllMocks());

async function pair(files: Record<string, string>) {
  const remote = memoryServer();
  const [a, b] = ['a', 'b'].map((name) => {
    const root = temporaryDirectory();
    return { ...newDevice(name, realVolume(root), remote.server), root };
  });
  a.write(files);
  for (const device of [a, b]) await device.sync();
  return { a, b };
}

test.runIf(process.platform === 'linux').each([256 * KiB, 100_003])(
  'runs of zeros become holes, in pieces of %i bytes',
  async (pieceBytes) => {
    const root = temporaryDirectory();
    const content = Buffer.alloc(8 * MiB + 5);
    for (const offset of [4095, 4096, MiB, 3 * MiB - 1]) content[offset] = 1;
    content.fill(7, 5 * MiB, 5 * MiB + 128 * KiB);
    const pieces = Array.from({ length: Math.ceil(content.length / pieceBytes) }, (_, index) =>
      content.subarray(index * pieceBytes, (index + 1) * pieceBytes),
    );
    await nodeDisk(root).create('image', pieces);
    expect(fs.readFileSync(`${root}/image`).equals(content)).toBe(true);
    expect(fs.statSync(`${root}/image`).blocks * 512).toBeLessThan(MiB);
  },
);

test('a sync that replaces one name of a hard link says so', async () => {
  const { a, b } = await pair({ linked: 'old', single: 'old' });
  const other = `${temporaryDirectory()}/other`;
  fs.linkSync(`${b.root}/linked`, other);
  a.write({ linked: 'new', single: 'new' });
  await a.sync();
  expect((await b.sync()).warnings).toEqual([
    { path: 'linked', reason: expect.stringContaining('hard link') },
  ]);
  expect([b.get('linked'), fs.readFileSync(other, 'utf8')]).toEqual(['new', 'old']);
});

/** A system on which each of `calls` fails `times` times for every path. Gives the pauses, which take no time. */
function withScanner(platform: NodeJS.Platform, code: string, times: number, calls: string[]): number[] {
  const pauses: number[] = [];
  vi.spyOn(process, 'platform', 'get').mockReturnValue(platform);
  vi.spyOn(Atomics, 'wait').mockImplementation((_array, _index, _value, milliseconds) => {
    pauses.push(milliseconds);
    return 'timed-out';
  });
  for (const call of calls) {
    const real = fs[call];
    const failures = new Map<string, number>();
    vi.spyOn(fs, call as 'renameSync').mockImplementation((path: string, ...rest) => {
      failures.set(path, (failures.get(path) ?? 0) + 1);
      if (failures.get(path) <= times) systemError(code);
      failures.delete(path);
      return real(path, ...rest);
    });
  }
  return pauses;
}

const CALLS = ['renameSync', 'unlinkSync', 'linkSync', 'rmdirSync', 'rmSync'];

test.each(['EPERM', 'EACCES', 'EBUSY'])('on Windows, a pass waits out %s at every step', async (code) => {
  const { a, b } = await pair({ edited: 'old', moved: 'M', 'gone/deleted': 'D', 'd/in': 'I' });
  a.write({ edited: 'new', added: 'A' });
  a.move('moved', 'there');
  a.move('d', 'e');
  a.remove('gone');
  await a.sync();
  withScanner('win32', code, 3, CALLS);
  expect((await b.sync()).failed).toEqual([]);
  expect(b.tree()).toEqual(a.tree());
});

test('on Windows, replacing a file of the config directory waits too', async () => {
  const path = `${temporaryDirectory()}/config.json`;
  const pauses = withScanner('win32', 'EBUSY', 3, ['renameSync']);
  await replacePrivateFile(path, '{}');
  expect([fs.readFileSync(path, 'utf8'), pauses.length]).toEqual(['{}', 3]);
});

test.each([
  ['linux', 'EACCES'],
  ['win32', 'ENOENT'],
] as const)('on %s, %s is not retried', (platform, code) => {
  const pauses = withScanner(platform, code, 1, CALLS);
  expect(() => nodeDisk(temporaryDirectory()).unlink('file')).toThrow(code);
  expect(pauses).toEqual([]);
});

test('a lasting refusal fails after a few seconds, and many of them do not each cost as much', () => {
  const disk = nodeDisk(temporaryDirectory());
  vi.spyOn(performance, 'now').mockReturnValue(0);
  const pauses = withScanner('win32', 'EPERM', Number.POSITIVE_INFINITY, CALLS);
  const waited = () => pauses.reduce((sum, each) => sum + each, 0);
  expect(() => disk.rename('a', 'b')).toThrow('EPERM');
  expect(waited()).toBeGreaterThan(2000);
  for (let file = 0; file < 100; file++) expect(() => disk.unlink(`${file}`)).toThrow('EPERM');
  expect(waited()).toBeLessThan(30_000);
});
