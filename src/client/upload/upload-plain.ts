import { saltedHasher } from '../../protocol/hashers.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { pathHash, splitPath } from '../../protocol/paths.ts';
import { HcfsError } from '../base/errors.ts';
import { type Content, readFrames, sourceOf } from '../files/content.ts';
import { checkedPath, type FolderContext, settleWrite } from '../files/context.ts';
import { type FileVersion, isReadable, openEntry } from '../files/entries.ts';
import { findEntry } from '../listing/listing.ts';

/** A plain upload is one request with no precondition, so it is held whole and the last writer wins. */
export async function uploadPlainFile(
  context: FolderContext,
  path: string,
  content: Content,
): Promise<FileVersion> {
  const relativePath = checkedPath(path);
  const source = sourceOf(content);
  if (context.hideNames) throw new HcfsError('invalid_argument', 'a plain file cannot have a hidden name');
  if (source.size > LIMITS.uploadBytes) {
    throw new HcfsError('payload_too_large', 'the file is larger than 100 MB, the limit for a plain file');
  }
  const salted = saltedHasher(context.connection.account);
  const pieces: Blob[] = [];
  for await (const frame of readFrames(source, context.connection.signal)) {
    salted.update(frame);
    pieces.push(new Blob([frame]));
  }
  const saltedHash = salted.hex();

  // The answer to a plain upload names no revision, so the file is looked up after a success too.
  async function look(): Promise<FileVersion | undefined> {
    const entry = await findEntry(context, pathHash(relativePath));
    const file = entry && openEntry({ ...context, allowPlain: true }, entry);
    return file && isReadable(file) && !file.encrypted && file.saltedHash === saltedHash ? file : undefined;
  }
  const upload = {
    folder_hash: context.hash,
    relative_path: relativePath,
    file_name: splitPath(relativePath).leaf,
    file: new Blob(pieces),
  };
  const stored = await settleWrite(context, (client) => client.uploadPlain(upload).then(look), look);
  if (!stored) throw new HcfsError('conflict', `${path} was changed by someone else as it was stored`);
  return stored;
}
