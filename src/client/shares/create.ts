import { randomBytes } from '@noble/hashes/utils.js';
import { byteReader } from '../../protocol/byte-reader.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { nameProblem } from '../../protocol/paths.ts';
import { type ShareLifetime, type ShareMetadata, shareChunkCount } from '../../protocol/schemas/shares.ts';
import { HcfsError } from '../base/errors.ts';
import { inParallel } from '../base/pool.ts';
import { toBase64 } from '../crypto/base64.ts';
import { blobHeader, blobSize, FRAME_BYTES, frameCount, randomNonce, sealFrame } from '../crypto/cipher.ts';
import { sourceChanged } from '../files/content.ts';
import { type Connection, forCleanUp } from '../http/connection.ts';
import { openOnce } from '../http/open-once.ts';
import { type ClientOptions, createClient } from '../routes/client.ts';
import { shareRoutes } from '../routes/shares.ts';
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
  /** Of at least 8 characters. The link is then of no use without it. */
  password?: string;
  /** Told how many bytes of the file have been sent. */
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
  pieces: AsyncIterable<Uint8Array>;
  source?: ShareSource;
}

export const NEUTRAL_NAME = 'shared file';
export const LEAST_PASSWORD_CHARACTERS = 8;

/** One is being filled while the others travel. */
const CHUNKS_AT_ONCE = 4;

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

/** The last frame waits for the end of the original, which is when a download vouches for what it gave. */
async function* sealed(
  key: Uint8Array,
  nonce: Uint8Array,
  { size, pieces }: Original,
): AsyncGenerator<Uint8Array> {
  const source = pieces[Symbol.asyncIterator]();
  const plaintext = byteReader(source);
  try {
    yield blobHeader(nonce, size);
    for (let index = 0; index < frameCount(size); index++) {
      const length = Math.min(FRAME_BYTES, size - index * FRAME_BYTES);
      const frame = await plaintext.read(index === frameCount(size) - 1 ? length + 1 : length);
      if (frame.length !== length) throw sourceChanged();
      yield sealFrame(key, nonce, index, frame);
    }
  } finally {
    await source.return?.();
  }
}

async function* chunksOf(
  blob: AsyncGenerator<Uint8Array>,
  bytes: number,
): AsyncGenerator<[index: number, chunk: Uint8Array<ArrayBuffer>]> {
  const reader = byteReader(blob);
  try {
    for (let index = 0; index < shareChunkCount(bytes); index++)
      yield [
        index,
        await reader.read(Math.min(LIMITS.shareChunkBytes, bytes - index * LIMITS.shareChunkBytes)),
      ];
  } finally {
    await blob.return(undefined);
  }
}

function describe(
  key: Uint8Array,
  blobNonce: Uint8Array,
  { hideName, size, ...original }: Original,
): ShareMetadata {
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

/** Nobody has the link, so whatever the server holds is waste. If this fails too, that expires. */
async function takeBack(connection: Connection, token: string): Promise<void> {
  const routes = shareRoutes(forCleanUp(connection));
  await routes
    .abandon(token)
    .catch(() => routes.revoke(token))
    .catch(() => undefined);
}

/**
 * Even a small file goes in chunks: unlike the route for one request, each of these steps can be repeated.
 *
 * The process may die at any step, and must leave no share whose key nobody has. So the owner wrap goes before
 * the share is completed. A server without `share_sources` takes it only afterwards. There the share begins with
 * the shortest lifetime, and gets its own once it has its wrap.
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
    let sent = 0;
    const chunks = chunksOf(sealed(key, nonce, original), blobSize(original.size));
    await inParallel(chunks, CHUNKS_AT_ONCE, async ([index, chunk]) => {
      await routes.putChunk(token, index, chunk);
      sent += chunk.length;
      onProgress?.(Math.min(sent, original.size));
    });
    const source = original.source && sealSource(owner, token, original.source);
    const wraps = [
      { token, wrap: toBase64(wrapSecret(owner, token, secret)), sealed_source: source && toBase64(source) },
    ];
    const isWrapped = wrapsFirst && (await routes.setWraps(wraps)).applied > 0;
    let receipt = await routes.complete(token);
    if (!isWrapped) await routes.setWraps(wraps);
    if (metadata.ttl !== expires) receipt = await routes.extend(token, expires);
    return {
      token,
      link: formatLink({ server: connection.server, token, secret }),
      expiresAt: expiryOf(receipt),
    };
  } catch (error) {
    await takeBack(connection, token);
    throw error;
  }
}
