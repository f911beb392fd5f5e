import { open } from 'node:fs/promises';
import { sourceChanged } from '../../client/folder/content.ts';
import type { ContentSource } from '../../client/index.ts';

/** Lends a file as content. A read fails once the file has been written to, so no torn copy is stored. */
export async function withFileSource<Result>(
  diskPath: string,
  use: (source: ContentSource) => Promise<Result>,
): Promise<Result> {
  const handle = await open(diskPath);
  try {
    const opened = await handle.stat({ bigint: true });
    async function read(offset: number, length: number): Promise<Uint8Array> {
      const bytes = new Uint8Array(length);
      let filled = 0;
      while (filled < length) {
        const { bytesRead } = await handle.read(bytes, filled, length - filled, offset + filled);
        if (bytesRead === 0) throw sourceChanged();
        filled += bytesRead;
      }
      const now = await handle.stat({ bigint: true });
      if (now.size !== opened.size || now.mtimeNs !== opened.mtimeNs) throw sourceChanged();
      return bytes;
    }
    return await use({ size: Number(opened.size), read });
  } finally {
    await handle.close();
  }
}
