import { createCipheriv, randomBytes } from 'node:crypto';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ContentSource } from '../client/index.ts';
import { removeFile } from './busy.ts';
import { temporaryName } from './paths.ts';

const BLOCK_BYTES = 16;

/**
 * Gives `use` a stream's bytes as content that has a size and can be read twice. They are buffered in an unlinked
 * file, encrypted with a key that is only in memory, so no plaintext reaches the disk.
 */
export async function withSpooled<Result>(
  stream: AsyncIterable<Uint8Array>,
  use: (content: ContentSource) => Promise<Result>,
): Promise<Result> {
  const key = randomBytes(32);
  /** A counter-mode cipher positioned at `offset`. The same function encrypts and decrypts. */
  function cipherAt(offset: number): (bytes: Uint8Array) => Buffer {
    const counter = Buffer.alloc(BLOCK_BYTES);
    counter.writeBigUInt64BE(BigInt(Math.floor(offset / BLOCK_BYTES)), 8);
    const cipher = createCipheriv('aes-256-ctr', key, counter);
    cipher.update(Buffer.alloc(offset % BLOCK_BYTES));
    return (bytes) => cipher.update(bytes);
  }

  const path = join(tmpdir(), temporaryName('part'));
  const file = await open(path, 'ax+', 0o600);
  try {
    removeFile(path);
    const encrypt = cipherAt(0);
    for await (const piece of stream) await file.appendFile(encrypt(piece));
    return await use({
      size: (await file.stat()).size,
      async read(offset, length) {
        const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, offset);
        return cipherAt(offset)(buffer.subarray(0, bytesRead));
      },
    });
  } finally {
    await file.close();
  }
}
