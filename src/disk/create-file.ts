import fs from 'node:fs';
import { promisify } from 'node:util';
import { KiB } from '../protocol/limits.ts';

const [write, flush] = [promisify(fs.writeFile), promisify(fs.fsync)];

/** Up to this size, a trip through Node's thread pool costs more than the write. */
const WRITTEN_AT_ONCE = 64 * KiB;

/** Files that are being made. A command that is interrupted takes them along. */
const unfinished = new Set<string | Buffer>();
process.on('exit', () => {
  for (const path of unfinished) fs.rmSync(path, { force: true });
});

/** The umask has had its say in `open`. */
function setExactMode(descriptor: number, mode: number): void {
  try {
    fs.fchmodSync(descriptor, mode);
  } catch {
    // A disk without permissions refuses, and needs none.
  }
}

/** Makes a file that must not exist, and flushes it to the disk. */
export async function createFile(
  path: string | Buffer,
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  mode?: number,
): Promise<void> {
  const descriptor = fs.openSync(path, 'wx', mode);
  unfinished.add(path);
  try {
    if (mode !== undefined) setExactMode(descriptor, mode);
    for await (const piece of content) {
      if (piece.length <= WRITTEN_AT_ONCE) fs.writeFileSync(descriptor, piece);
      else await write(descriptor, piece);
    }
    await flush(descriptor);
  } finally {
    unfinished.delete(path);
    fs.closeSync(descriptor);
  }
}
