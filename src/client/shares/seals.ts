import { argon2idAsync } from '@noble/hashes/argon2.js';
import { blake3 } from '@noble/hashes/blake3.js';
import { concatBytes, createView, randomBytes } from '@noble/hashes/utils.js';
import * as z from 'zod';
import { utf8 } from '../../protocol/bytes.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { randomNonce } from '../crypto/cipher.ts';
import { FORMAT, openEnvelope, sealEnvelope } from '../crypto/envelope.ts';
import { seedOf } from '../crypto/keys.ts';
import { parseRecoveryPhrase } from '../crypto/phrase.ts';
import { NONCE_BYTES, TAG_BYTES, tryDecrypt, xchacha } from '../crypto/xchacha.ts';

// The formats of docs/shares.md. A value that cannot be decrypted gives undefined, and the caller words the error.

const SALT_BYTES = 16;
export const KEY_BYTES = 32;
const LOCKED_KEY_BYTES = 1 + SALT_BYTES + NONCE_BYTES + KEY_BYTES + TAG_BYTES;

/** What a link's fragment holds: the share's key, or that key locked with a password. */
export interface Secret {
  isLocked: boolean;
  bytes: Uint8Array;
}

export const secretLength = (isLocked: boolean): number => (isLocked ? LOCKED_KEY_BYTES : KEY_BYTES);

export const sealName = (key: Uint8Array, nonce: Uint8Array, name: string): Uint8Array =>
  xchacha(key, nonce).encrypt(utf8(name));

export function openName(key: Uint8Array, nonce: Uint8Array, sealed: Uint8Array): string | undefined {
  const name = tryDecrypt(key, nonce, sealed);
  return name && new TextDecoder().decode(name);
}

// A file has a hash to be checked against, and a share has none. Nothing in a blob authenticates its number of
// frames, or the part of its nonce that numbers them, so a server could drop the last frames or swap pairs of
// them. The name's nonce is ours to choose and is authenticated with the name, so it carries both.

const PIN_MARK = utf8('hcfspin1');

export function pinningNonce(blobNonce: Uint8Array, size: number): Uint8Array {
  const nonce = concatBytes(blobNonce.subarray(0, 8), new Uint8Array(8), PIN_MARK);
  createView(nonce).setBigUint64(8, BigInt(size), true);
  return nonce;
}

/** Another client's nonce is random, and pins nothing. */
export function fitsPin(nameNonce: Uint8Array, blobNonce: Uint8Array, size: number): boolean {
  const isPinning = PIN_MARK.every((byte, index) => nameNonce[16 + index] === byte);
  return !isPinning || pinningNonce(blobNonce, size).every((byte, index) => nameNonce[index] === byte);
}

const stretch = (password: string, salt: Uint8Array): Promise<Uint8Array> =>
  argon2idAsync(utf8(password), salt, { m: 19_456, t: 2, p: 1, dkLen: KEY_BYTES });

export async function lockKey(
  key: Uint8Array,
  password: string,
  salt: Uint8Array = randomBytes(SALT_BYTES),
  nonce = randomNonce(),
): Promise<Uint8Array> {
  const sealed = xchacha(await stretch(password, salt), nonce).encrypt(key);
  return concatBytes(Uint8Array.of(FORMAT), salt, nonce, sealed);
}

export const isKnownLock = (locked: Uint8Array): boolean => locked[0] === FORMAT;

/** The format takes the password's bytes as they were typed, and keyboards spell an accent in two ways. */
export async function unlockKey(locked: Uint8Array, password: string): Promise<Uint8Array | undefined> {
  const [salt, rest] = [locked.subarray(1, 1 + SALT_BYTES), locked.subarray(1 + SALT_BYTES)];
  const [nonce, sealed] = [rest.subarray(0, NONCE_BYTES), rest.subarray(NONCE_BYTES)];
  for (const spelling of new Set([password, password.normalize('NFC'), password.normalize('NFD')])) {
    const key = tryDecrypt(await stretch(spelling, salt), nonce, sealed);
    if (key) return key;
  }
  return undefined;
}

/** The key that seals an account's links, so that anyone with the recovery phrase can list them again. */
export interface Owner {
  account: string;
  key: Uint8Array;
}

export async function ownerOf(account: string, phrase: string): Promise<Owner> {
  const seed = await seedOf(parseRecoveryPhrase(phrase));
  return { account, key: blake3(seed, { context: utf8('hippius.hcfs.share-wrap.v1') }) };
}

const wrapLabel = ({ account }: Owner, token: string): Uint8Array => utf8(`${account}\0${token}`);

export function wrapSecret(owner: Owner, token: string, secret: Secret, nonce?: Uint8Array): Uint8Array {
  const plaintext = concatBytes(Uint8Array.of(Number(secret.isLocked)), secret.bytes);
  return sealEnvelope(owner.key, wrapLabel(owner, token), plaintext, nonce);
}

export function unwrapSecret(owner: Owner, token: string, wrapped: Uint8Array): Secret | undefined {
  const plaintext = openEnvelope(owner.key, wrapLabel(owner, token), wrapped);
  if (plaintext?.[0] !== 0 && plaintext?.[0] !== 1) return undefined;
  const secret = { isLocked: plaintext[0] === 1, bytes: plaintext.subarray(1) };
  return secret.bytes.length === secretLength(secret.isLocked) ? secret : undefined;
}

// A share's source is sealed beside its owner wrap, because other clients refuse a wrap that holds more.

const shareSource = z.object({
  folder: z.string(),
  id: z.string(),
  path: z.string(),
  saltedHash: z.string(),
});

/** The file that a share was made from, as it was then. `folder` is a label. A very long `path` is left empty. */
export type ShareSource = z.output<typeof shareSource>;

const sourceLabel = ({ account }: Owner, token: string): Uint8Array => utf8(`${account}\0${token}\0source`);

/** Undefined if even the label is too long for the server. */
export function sealSource(owner: Owner, token: string, source: ShareSource): Uint8Array | undefined {
  return [source, { ...source, path: '' }]
    .map((record) => sealEnvelope(owner.key, sourceLabel(owner, token), utf8(JSON.stringify(record))))
    .find((sealed) => sealed.length <= LIMITS.shareSourceBytes);
}

export function openSource(owner: Owner, token: string, sealed: Uint8Array): ShareSource | undefined {
  const plaintext = openEnvelope(owner.key, sourceLabel(owner, token), sealed);
  return plaintext && shareSource.safeParse(JSON.parse(new TextDecoder().decode(plaintext))).data;
}
