import fs from 'node:fs';
import { promisify } from 'node:util';
import { KiB } from '../protocol/limits.ts';
import { removeFile } from './busy.ts';

const [write, flush] = [promisify(fs.write), promisify(fs.fsync)];

/** Up to this size, a trip through Node's thread pool costs more than the write. */
const MAX_SYNC_WRITE_BYTES = 64 * KiB;

/** The files that are being written. They are deleted if the process exits before they are complete. */
const unfinished = new Set<string | Buffer>();
process.on('exit', () => {
  for (const path of unfinished) removeFile(path);
});

/** `open` applies the umask to the mode, so the mode is set again here. */
function setExactMode(descriptor: number, mode: number): void {
  try {
    fs.fchmodSync(descriptor, mode);
  } catch {
    // A disk that has no permissions refuses this, and does not need it.
  }
}

/** The block size of most file systems, which is the smallest hole that a sparse file can have. */
const ZEROS = Buffer.alloc(4 * KiB);

/** The ranges of a piece that must be written. The gaps between them are all zeros, and are left as holes. */
function* dataRanges(piece: Uint8Array, position: number): Generator<[start: number, end: number]> {
  let start = 0;
  for (let at = 0, end = 0; at < piece.length; at = end) {
    end = Math.min(piece.length, at + ZEROS.length - ((position + at) % ZEROS.length));
    if (piece[at] !== 0 || ZEROS.compare(piece, at, end, 0, end - at) !== 0) continue;
    if (start < at) yield [start, at];
    start = end;
  }
  if (start < piece.length) yield [start, piece.length];
}

async function writeAt(descriptor: number, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    const rest = [descriptor, bytes, done, bytes.length - done, position + done] as const;
    done +=
      bytes.length <= MAX_SYNC_WRITE_BYTES ? fs.writeSync(...rest) : (await write(...rest)).bytesWritten;
  }
}

/** Makes a file that must not exist, and flushes it to the disk. Runs of zeros become holes. */
export async function createFile(
  path: string | Buffer,
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  mode?: number,
): Promise<void> {
  const descriptor = fs.openSync(path, 'wx', mode);
  unfinished.add(path);
  try {
    if (mode !== undefined) setExactMode(descriptor, mode);
    let [size, written] = [0, 0];
    for await (const piece of content) {
      for (const [start, end] of dataRanges(piece, size)) {
        await writeAt(descriptor, piece.subarray(start, end), size + start);
        written = size + end;
      }
      size += piece.length;
    }
    if (written < size) fs.ftruncateSync(descriptor, size);
    await flush(descriptor);
  } finally {
    unfinished.delete(path);
    fs.closeSync(descriptor);
  }
}
