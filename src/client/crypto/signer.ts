import { getPublicKeyAsync, signAsync } from '@noble/ed25519';
import { concatBytes } from '@noble/hashes/utils.js';
import { bytesToHex, hexToBytes } from '../../protocol/bytes.ts';
import { fromBase64 } from './base64.ts';
import { nodeProcess } from './platform.ts';

/** Ed25519 under one seed. */
export interface Signer {
  publicKey: string;
  sign(message: Uint8Array<ArrayBuffer>): Promise<Uint8Array>;
}

/** WebCrypto takes a seed only as PKCS #8, which is these bytes and then the seed (RFC 8410). */
const PKCS8_PREFIX = hexToBytes('302e020100300506032b657004220420');

/** For each major version of Node, the minor one from which WebCrypto's Ed25519 prints no warning. */
const STABLE_FROM: Record<number, number> = { 20: 20, 21: Infinity, 22: 13, 23: 5 };

export async function nobleSigner(seed: Uint8Array): Promise<Signer> {
  const publicKey = bytesToHex(await getPublicKeyAsync(seed));
  return { publicKey, sign: (message) => signAsync(message, seed) };
}

/** Twelve times as fast. Fails in a browser that lacks the algorithm. */
export async function webCryptoSigner(seed: Uint8Array): Promise<Signer> {
  const pkcs8 = new Uint8Array(concatBytes(PKCS8_PREFIX, seed));
  const key = await crypto.subtle.importKey('pkcs8', pkcs8, 'Ed25519', true, ['sign']);
  const { x } = await crypto.subtle.exportKey('jwk', key);
  if (!x) throw new Error('WebCrypto did not derive the public key');
  return {
    publicKey: bytesToHex(fromBase64(x)),
    sign: async (message) => new Uint8Array(await crypto.subtle.sign('Ed25519', key, message)),
  };
}

export function signerOf(seed: Uint8Array): Promise<Signer> {
  const [major = 0, minor = 0] = nodeProcess?.versions.node.split('.').map(Number) ?? [];
  if (minor < (STABLE_FROM[major] ?? 0)) return nobleSigner(seed);
  return webCryptoSigner(seed).catch(() => nobleSigner(seed));
}
