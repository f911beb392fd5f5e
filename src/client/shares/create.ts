import { randomBytes } from '@noble/hashes/utils.js';
import { LIMITS } from '../../protocol/limits.ts';
import { nameProblem } from '../../protocol/paths.ts';
import type { ShareLifetime, ShareMetadata } from '../../protocol/schemas/shares.ts';
import { HcfsError } from '../base/errors.ts';
import { toBase64 } from '../crypto/base64.ts';
import { blobSize, randomNonce, sealFrames } from '../crypto/cipher.ts';
import { type Connection, forCleanUp } from '../http/connection.ts';
import { openOnce } from '../http/open-once.ts';
import { type ClientOptions, createClient } from '../routes/client.ts';
import { shareRoutes } from '../routes/shares.ts';
import { cutIntoChunks, sendChunks } from '../upload/send.ts';
import { formatLink } from './link.ts';
import { mediaTypeOf, UNKNOWN_TYPE } from './media-types.ts';
import { expiryOf } from './receive.ts';
import {
  KEY_BYTES,
  lockKey,
  type Owner,
  pinningNonce,
  type ShareSource,
  sealName,
  sealSource,
  wrapSecret,
} from './seals.ts';

export interface ShareOptions {
  /** Default "24h". */
  expires?: ShareLifetime;
  /** At least 8 characters. The link then cannot be opened without it. */
  password?: string;
  /** Called with the number of the file's bytes that have been sent. */
  onProgress?: (bytes: number) => void;
}

export interface NewShare {
  token: string;
  link: string;
  /** In Unix seconds, or null for never. */
  expiresAt: number | null;
}

/** What is to be shared. It is read once. */
export interface Original {
  name: string;
  hideName: boolean;
  size: number;
  frames: AsyncIterable<Uint8Array>;
  source?: ShareSource;
}

const NEUTRAL_NAME = 'shared file';
const LEAST_PASSWORD_CHARACTERS = 8;

export const linkPasswordProblem = (password: string): string | undefined =>
  [...password].length < LEAST_PASSWORD_CHARACTERS
    ? `a link's password needs at least ${LEAST_PASSWORD_CHARACTERS} characters`
    : undefined;

function check({ name, size }: Original, { password }: ShareOptions): void {
  const badName = nameProblem(name);
  const problem = badName ? `the name ${badName}` : password !== undefined && linkPasswordProblem(password);
  if (problem) throw new HcfsError('invalid_argument', problem);
  if (size > LIMITS.sharedFileBytes)
    throw new HcfsError('payload_too_large', 'the file is larger than 5 GiB, the limit for a share');
}

function describe(key: Uint8Array, blobNonce: Uint8Array, original: Original): ShareMetadata {
  const { hideName, size } = original;
  const name = original.name.normalize('NFC');
  const nonce = pinningNonce(blobNonce, size);
  return {
    ciphertext_size: blobSize(size),
    plaintext_size: size,
    filename: hideName ? NEUTRAL_NAME : name,
    mime_type: hideName ? UNKNOWN_TYPE : mediaTypeOf(name),
    filename_ct: toBase64(sealName(key, nonce, name)),
    filename_nonce: toBase64(nonce),
  };
}

/** Deletes a share whose creation failed, since nobody has its link. If this fails too, the share expires. */
async function discard(connection: Connection, token: string): Promise<void> {
  const routes = shareRoutes(forCleanUp(connection));
  await routes
    .abandon(token)
    .catch(() => routes.revoke(token))
    .catch(() => undefined);
}

/**
 * Even a small file goes in chunks: unlike the route for one request, each of these steps can be repeated.
 *
 * The process may die at any step, and must leave no share whose key nobody has. So the owner wrap (the key,
 * sealed for the owner) is stored before the share is completed. A server without `share_sources` takes it only
 * afterwards. There the share begins with the shortest lifetime, and is extended once the wrap is stored.
 */
export async function createShare(
  connection: ClientOptions,
  owner: Owner,
  original: Original,
  options: ShareOptions,
): Promise<NewShare> {
  check(original, options);
  const { password, expires = '24h', onProgress } = options;
  const [key, nonce] = [randomBytes(KEY_BYTES), randomNonce()];
  const isLocked = password !== undefined;
  const secret = { isLocked, bytes: isLocked ? await lockKey(key, password) : key };
  const routes = shareRoutes(connection);
  const wrapsFirst = (await createClient(connection).health()).capabilities.includes('share_sources');
  const metadata = { ...describe(key, nonce, original), ttl: wrapsFirst ? expires : '24h' } as const;
  const { share_token: token } = await openOnce(
    connection,
    (each, idempotency_key) => shareRoutes(each).begin({ ...metadata, idempotency_key }),
    (each, { share_token }) => shareRoutes(each).abandon(share_token),
  );
  try {
    const { size, frames } = original;
    await sendChunks(
      cutIntoChunks(sealFrames(key, nonce, size, frames), LIMITS.shareChunkBytes, blobSize(size)),
      (index, chunk) => routes.putChunk(token, index, chunk),
      (sent) => onProgress?.(Math.min(sent, size)),
    );
    const source = original.source && sealSource(owner, token, original.source);
    const wraps = [
      { token, wrap: toBase64(wrapSecret(owner, token, secret)), sealed_source: source && toBase64(source) },
    ];
    const isWrapped = wrapsFirst && (await routes.setWraps(wraps)).applied > 0;
    let receipt = await routes.complete(token);
    if (!isWrapped) await routes.setWraps(wraps);
    if (metadata.ttl !== expires) receipt = await routes.extend(token, expires);
    const link = formatLink({ server: connection.server, token, secret });
    return { token, link, expiresAt: expiryOf(receipt) };
  } catch (error) {
    await discard(connection, token);
    throw error;
  }
}
