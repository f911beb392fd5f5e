import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes } from '@noble/hashes/utils.js';
import { entropyToMnemonic, mnemonicToSeedWebcrypto } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english.js';
import { bytesToHex, utf8 } from '../../protocol/bytes.ts';
import { parseRecoveryPhrase } from './phrase.ts';
import { type Signer, signerOf } from './signer.ts';
import { warmUp } from './webassembly.ts';

export interface FolderKeys {
  /** HCFS uses the same 32 bytes as the cipher's key and as the Ed25519 seed. */
  secret: Uint8Array;
  /** Made when first needed: it can take tens of milliseconds, and reading a folder needs none. */
  signer(): Promise<Signer>;
  publicKey(): Promise<string>;
}

export interface Signed {
  signature: string;
  signing_key: string;
}

export const folderHashOf = (label: string): string => bytesToHex(sha256(utf8(label))).slice(0, 16);

export const seedOf = async (phrase: string): Promise<Uint8Array> =>
  (await mnemonicToSeedWebcrypto(phrase)).slice(0, 32);

/** Each folder has a phrase of its own, which opens that folder and no other. */
export async function folderPhraseOf(recoveryPhrase: string, label: string): Promise<string> {
  const seed = await seedOf(parseRecoveryPhrase(recoveryPhrase));
  return entropyToMnemonic(sha256(concatBytes(seed, utf8(label))), wordlist);
}

/**
 * The 32-byte key of the folder with this label. It opens that folder and no other, and does not reveal the phrase.
 * Throws `invalid_phrase`.
 */
export const deriveFolderKey = async (recoveryPhrase: string, label: string): Promise<Uint8Array> =>
  seedOf(await folderPhraseOf(recoveryPhrase, label));

export const deriveFolderKeys = (recoveryPhrase: string, label: string): Promise<FolderKeys> =>
  folderKeysOf(deriveFolderKey(recoveryPhrase, label));

export async function folderKeysOf(key: Uint8Array | Promise<Uint8Array>): Promise<FolderKeys> {
  // A hasher cannot change its implementation midway, so the faster one must be loaded before the first file.
  const [secret] = await Promise.all([key, warmUp()]);
  let made: Promise<Signer> | undefined;
  const signer = (): Promise<Signer> => (made ??= signerOf(secret));
  return { secret, signer, publicKey: async () => (await signer()).publicKey };
}

export async function sign(keys: FolderKeys, text: string): Promise<Signed> {
  const signer = await keys.signer();
  return { signature: bytesToHex(await signer.sign(utf8(text))), signing_key: signer.publicKey };
}
