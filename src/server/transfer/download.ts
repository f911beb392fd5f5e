import { ProtocolError } from '../../protocol/errors.ts';
import type { ByteRange } from '../blobs/bucket.ts';
import { type BlobRef, isBlobThere, readBlob } from './read-blob.ts';
import type { Stores } from './stores.ts';

/** What to read for a request. It is chosen after the file's row has been read. */
export type RequestedRead = { read: 'nothing' } | { read: 'presence' } | { read: 'bytes'; range?: ByteRange };

export interface Download<File extends BlobRef> {
  file: File;
  wanted: RequestedRead;
  body: ReadableStream | null;
}

const ATTEMPTS = 5;

/** A blob can be replaced and deleted after its row was read. It is lost only if the row then still names it. */
export async function openDownload<File extends BlobRef>(
  stores: Stores,
  find: () => Promise<File>,
  choose: (file: File) => RequestedRead,
): Promise<Download<File>> {
  let missingKey: string | undefined;
  for (let tries = 0; tries < ATTEMPTS; tries++) {
    const file = await find();
    if (file.blob_key === missingKey) {
      throw new ProtocolError(
        'storage_inconsistency',
        'The file is listed, but its content is missing or damaged.',
      );
    }
    const wanted = choose(file);
    if (wanted.read === 'nothing') return { file, wanted, body: null };

    const body = wanted.read === 'bytes' ? await readBlob(stores, file, wanted.range) : undefined;
    if (body) return { file, wanted, body };
    if (wanted.read === 'presence' && (await isBlobThere(stores, file))) return { file, wanted, body: null };
    missingKey = file.blob_key;
  }
  throw new ProtocolError('overloaded', 'The file kept being replaced while it was opened. Try again.');
}
