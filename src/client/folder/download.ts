import { byteReader } from '../../protocol/byte-reader.ts';
import { saltedHasher } from '../../protocol/hashers.ts';
import { openBlob } from '../crypto/cipher.ts';
import { HcfsError } from '../errors.ts';
import { piecesOf } from '../http/answers.ts';
import { backOff } from '../http/retry.ts';
import type { FolderContext } from './context.ts';
import type { FileVersion } from './files.ts';

function responseProblem(response: Response, file: FileVersion, offset: number): HcfsError | undefined {
  if (response.headers.get('X-Revision-Id') !== file.revisionId) {
    return new HcfsError('conflict', 'the file has changed on the server since it was listed');
  }
  if (offset > 0 && !response.headers.get('Content-Range')?.startsWith(`bytes ${offset}-`)) {
    return new HcfsError('bad_answer', 'the download broke off, and the server did not continue it');
  }
  return undefined;
}

/** The stored bytes of one revision, from `offset` up to `end`. A broken connection is taken up where it broke. */
export async function* storedBytes(
  context: FolderContext,
  file: FileVersion,
  from = 0,
  end?: number,
): AsyncGenerator<Uint8Array> {
  let offset = from;
  for (let failures = 1; ; failures++) {
    // Starts a byte early, so that the range is valid even if the break came after the last byte.
    const start = Math.max(offset - 1, from);
    const range = start > 0 || end ? `bytes=${start}-${end ? end - 1 : ''}` : undefined;
    const response = await (file.version === undefined
      ? context.client.download(context.hash, file.pathHash, range)
      : context.client.downloadVersion(context.hash, file.version, range));
    const problem = responseProblem(response, file, start);
    if (problem) {
      await response.body?.cancel();
      throw problem;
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
      await backOff(context.connection, error, failures, true);
    }
  }
}

/**
 * Yields the plaintext, and throws unless it is exactly the listed content. The last piece is held back
 * until that is known, so a reader never has all of a wrong file.
 */
export async function* downloadFile(
  context: FolderContext,
  file: FileVersion,
  stored = storedBytes(context, file),
): AsyncGenerator<Uint8Array> {
  if (!file.encrypted && !context.allowPlain)
    throw new HcfsError('plain_file', `${file.path} is not encrypted`);
  const salted = saltedHasher(context.connection.account);
  let size = 0;
  let held: Uint8Array | undefined;
  try {
    for await (const piece of file.encrypted ? openBlob(context.keys.secret, byteReader(stored)) : stored) {
      size += piece.length;
      if (size > file.size) break;
      salted.update(piece);
      if (held) yield held;
      held = piece;
    }
  } finally {
    await stored.return(undefined);
  }
  if (size !== file.size || salted.hex() !== file.saltedHash) {
    throw new HcfsError('integrity', 'the content does not have the listed size and hash');
  }
  if (held) yield held;
}
