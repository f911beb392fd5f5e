import { byteReader } from '../../protocol/byte-reader.ts';
import { saltedHasher } from '../../protocol/hashers.ts';
import { HcfsError } from '../base/errors.ts';
import { openBlob } from '../crypto/cipher.ts';
import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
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
