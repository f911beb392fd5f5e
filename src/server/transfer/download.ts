import { ProtocolError } from '../../protocol/errors.ts';
import type { ByteRange } from '../blobs/bucket.ts';
import { type BlobName, isBlobThere, readBlob } from './read-blob.ts';
import type { Stores } from './stores.ts';

/** What a request wants of a file, once it has seen the row. */
export type Wanted = { read: 'nothing' } | { read: 'presence' } | { read: 'bytes'; range?: ByteRange };

export interface Download<File extends BlobName> {
  file: File;
  wanted: Wanted;
  body: ReadableStream | null;
}

const ATTEMPTS = 5;

/** A blob can be replaced and swept between the two reads. It is lost only if the row still names it. */
export async function openDownload<File extends BlobName>(
  stores: Stores,
  find: () => Promise<File>,
  choose: (file: File) => Wanted,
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
