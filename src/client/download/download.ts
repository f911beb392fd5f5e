import { saltedHasher } from '../../protocol/hashers.ts';
import { HcfsError } from '../base/errors.ts';
import { openFrames } from '../crypto/cipher.ts';
import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { observed } from '../files/pieces.ts';
import { resumedBytes } from '../http/resume.ts';

/** The stored bytes of one revision, from `from` up to `end`. */
export function storedBytes(
  { client, connection, hash }: FolderContext,
  file: FileVersion,
  from = 0,
  end?: number,
): AsyncGenerator<Uint8Array> {
  async function open(range: string | undefined): Promise<Response> {
    const response = await (file.version === undefined
      ? client.download(hash, file.pathHash, range)
      : client.downloadVersion(hash, file.version, range));
    if (response.headers.get('X-Revision-Id') === file.revisionId) return response;
    await response.body?.cancel();
    throw new HcfsError('conflict', 'the file has changed on the server since it was listed');
  }
  return resumedBytes(connection, open, from, end);
}

/**
 * Passes `plaintext` on, and throws unless it has exactly `size` bytes and `hasRightHash` holds at its end. The
 * last piece is held back until that is known, so a reader never has all of a wrong file.
 */
export async function* verified(
  plaintext: AsyncIterable<Uint8Array>,
  size: number,
  hasRightHash = (): boolean => true,
): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  let held: Uint8Array | undefined;
  for await (const piece of plaintext) {
    bytes += piece.length;
    if (bytes > size) break;
    if (held) yield held;
    held = piece;
  }
  if (bytes !== size || !hasRightHash())
    throw new HcfsError('integrity', 'the content does not have the listed size and hash');
  if (held) yield held;
}

/** Yields the file's plaintext, verified. A batch passes the blob that it has fetched as `stored`. */
export async function* downloadFile(
  context: FolderContext,
  file: FileVersion,
  stored = storedBytes(context, file),
): AsyncGenerator<Uint8Array> {
  if (!file.encrypted && !context.allowPlain)
    throw new HcfsError('plain_file', `${file.path} is not encrypted`);
  const salted = saltedHasher(context.connection.account);
  const plaintext = file.encrypted ? openFrames(context.keys.secret, stored) : stored;
  const hashed = observed(plaintext, (piece) => salted.update(piece));
  yield* verified(hashed, file.size, () => salted.hex() === file.saltedHash);
}
