import { HcfsError } from '../base/errors.ts';
import { piecesOf } from './answers.ts';
import type { Connection } from './connection.ts';
import { backOff } from './retry.ts';

/**
 * Yields the bytes of an unchanging resource, from `from` up to `end`. After a broken connection it resumes where
 * it stopped. `open` is given the value of a Range header.
 */
export async function* resumedBytes(
  connection: Connection,
  open: (range: string | undefined) => Promise<Response>,
  from = 0,
  end?: number,
): AsyncGenerator<Uint8Array> {
  let offset = from;
  for (let failures = 1; ; failures++) {
    // Starts a byte early, so that the range is valid even if the break came after the last byte.
    const start = Math.max(offset - 1, from);
    const response = await open(start > 0 || end ? `bytes=${start}-${end ? end - 1 : ''}` : undefined);
    if (start > 0 && !response.headers.get('Content-Range')?.startsWith(`bytes ${start}-`)) {
      await response.body?.cancel();
      throw new HcfsError('bad_answer', 'the download broke off, and the server did not continue it');
    }
    try {
      let position = start;
      for await (const piece of piecesOf(response)) {
        const fresh = piece.subarray(offset - position);
        position += piece.length;
        if (fresh.length === 0) continue;
        offset = position;
        failures = 1;
        yield fresh;
      }
      return;
    } catch (error) {
      await backOff(connection, error, failures, true);
    }
  }
}
