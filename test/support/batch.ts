import { Buffer } from 'node:buffer';
import type { Folder } from './folder.ts';
import type { Options } from './http.ts';
import { bytesOf, fileIdOf, hashOf, hex, signed } from './wire.ts';

export type BatchFile = [path: string, content?: string | Uint8Array, fields?: object];

/** The body of a batch upload. `fields` override those of its header. */
export async function batchBody(folder: Folder, batch: BatchFile[], fields: object = {}) {
  const blobs = batch.map(([path, content = path]) => bytesOf(content));
  const files = batch.map(([path, , own], index) => ({
    path_hash: fileIdOf(path),
    revision_seq: 1,
    ciphertext_hash: hex(hashOf(blobs[index])),
    ciphertext_size: blobs[index].length,
    size_bytes: blobs[index].length,
    salted_hash: hex(hashOf(`salted ${path}`)),
    file_name: path.split('/').at(-1),
    relative_path: path,
    ...own,
  }));
  const hashes = files.map((file) => file.ciphertext_hash).join(',');
  const { signature, signing_key } = await signed(
    `I hereby declare that the files that I am uploading keep to the provider's terms of service. Their hashes are: ${hashes}`,
  );
  const header = Buffer.from(
    JSON.stringify({
      ...folder.ids,
      signature: hex(signature),
      signing_key: hex(signing_key),
      files,
      ...fields,
    }),
  );
  const length = Buffer.alloc(4);
  length.writeUInt32LE(header.length);
  return new Uint8Array(Buffer.concat([length, header, ...blobs]));
}

export const uploadBatch = async (folder: Folder, batch: BatchFile[], options?: Options) =>
  folder.send('POST', '/upload_batch', { body: await batchBody(folder, batch), ...options });

export const downloadBatch = (folder: Folder, files, options?: Options) =>
  folder.post(
    '/download_batch',
    { files: files.map((file) => ({ path_hash: hex(file.path_hash), revision_id: hex(file.revision_id) })) },
    options,
  );

/** The result byte and the text of each frame of a batch download. */
export function framesOf(bytes: Uint8Array) {
  const frames: [result: number, text: string][] = [];
  for (let rest = Buffer.from(bytes); rest.length > 0; rest = rest.subarray(5 + rest.readUInt32LE(1))) {
    frames.push([rest[0], rest.subarray(5, 5 + rest.readUInt32LE(1)).toString()]);
  }
  return frames;
}
