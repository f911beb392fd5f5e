import { ProtocolError } from '../../protocol/errors.ts';
import { type ByteRange, getBlob, headBlob } from '../blobs/bucket.ts';
import type { FileState } from '../registry/core/states.ts';
import type { Stores } from './stores.ts';

/** What a request wants of a file, once it has seen the row. */
export type Wanted = { read: 'nothing' } | { read: 'presence' } | { read: 'bytes'; range?: ByteRange };

export interface Download {
  file: FileState;
  wanted: Wanted;
  body: ReadableStream | null;
}

const ATTEMPTS = 5;

/** A blob can be replaced and swept between the two reads. It is lost only if the row still names it. */
export async function openDownload(
  { bucket }: Stores,
  find: () => Promise<FileState>,
  choose: (file: FileState) => Wanted,
): Promise<Download> {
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

    const withBody = wanted.read === 'bytes' ? await getBlob(bucket, file.blob_key, wanted.range) : undefined;
    const object = withBody === undefined ? await headBlob(bucket, file.blob_key) : withBody;
    if (object?.size === file.blob_bytes) return { file, wanted, body: withBody?.body ?? null };
    await withBody?.body.cancel();
    missingKey = file.blob_key;
  }
  throw new ProtocolError('overloaded', 'The file kept being replaced while it was opened. Try again.');
}
