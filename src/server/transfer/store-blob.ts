import { ProtocolError } from '../../protocol/errors.ts';
import { only } from '../registry/core/database.ts';
import { releaseBlobKeys, reserveBlobKeys } from '../registry/core/garbage.ts';
import type { Stores } from './stores.ts';

const isRefusal = (error: unknown): boolean => error instanceof ProtocolError && error.status < 500;

/**
 * Reserves a key, puts an object there, and commits it. A refused object is deleted at once. After a fault, the
 * reservation is left to expire: a put that threw may still complete, and a commit that threw may have succeeded.
 */
export async function storeBlob<Stored, Result>(
  stores: Stores,
  put: (key: string) => Promise<Stored>,
  commit: (key: string, stored: Stored) => Promise<Result>,
  keyPrefix?: string,
): Promise<Result> {
  const key = only(await reserveBlobKeys(stores.db, 1, keyPrefix));
  try {
    const stored = await put(key).catch(async (error: unknown) => {
      if (isRefusal(error)) await releaseBlobKeys(stores.db, [key]).catch(() => undefined);
      throw error;
    });
    return await commit(key, stored);
  } catch (error) {
    if (isRefusal(error)) stores.startCleanup();
    throw error;
  }
}
