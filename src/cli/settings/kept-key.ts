import { createHash, randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { managedNonce } from '@noble/ciphers/utils.js';
import * as z from 'zod';
import { removeFile } from '../../disk/busy.ts';
import { Failure } from '../base/failure.ts';
import { deleteSecret, readSecret, storeSecret } from './keychain.ts';
import { parseJson, readTextFile, replacePrivateFile } from './text-files.ts';

// The keychain holds a random secret under the config directory's path, and keychain.json holds the recovery phrase
// encrypted with that secret. Neither is useful alone. So a machine without that file never calls the keychain, and
// `lock` and `passwd` work even while the keychain is unavailable.

const keptKey = z.object({
  version: z.literal(1),
  /** Digests of the key files that hold this phrase. Another key file must not open with it. */
  key_files: z.array(z.string()),
  sealed_phrase: z.base64(),
});
type KeptKey = z.output<typeof keptKey>;

const pathIn = (directory: string): string => join(directory, 'keychain.json');
const digestOf = (keyText: string): string => createHash('sha256').update(keyText).digest('hex');
const cipherOf = (secret: string): Record<'encrypt' | 'decrypt', (bytes: Uint8Array) => Uint8Array> =>
  managedNonce(xchacha20poly1305)(Buffer.from(secret, 'hex'));

const save = (directory: string, kept: KeptKey): Promise<void> =>
  replacePrivateFile(pathIn(directory), `${JSON.stringify(kept, null, 2)}\n`);

/** An unreadable keychain.json is treated as absent, since the password still opens the key file. */
async function keptFor(directory: string, keyText: string): Promise<KeptKey | undefined> {
  const kept = parseJson(keptKey, await readTextFile(pathIn(directory)).catch(() => undefined));
  return kept?.key_files.includes(digestOf(keyText)) ? kept : undefined;
}

export const isKept = async (directory: string, keyText: string): Promise<boolean> =>
  (await keptFor(directory, keyText)) !== undefined;

export async function keepKey(directory: string, keyText: string, phrase: string): Promise<void> {
  const secret = randomBytes(32).toString('hex');
  await storeSecret(await realpath(directory), secret);
  const sealed = Buffer.from(cipherOf(secret).encrypt(Buffer.from(phrase)));
  await save(directory, {
    version: 1,
    key_files: [digestOf(keyText)],
    sealed_phrase: sealed.toString('base64'),
  });
}

/** The recovery phrase, if `unlock` stored it for this key file. Throws if the keychain has lost its secret. */
export async function keptPhrase(directory: string, keyText: string): Promise<string | undefined> {
  const kept = await keptFor(directory, keyText);
  if (!kept) return undefined;
  const secret = await readSecret(await realpath(directory));
  try {
    return Buffer.from(cipherOf(secret ?? '').decrypt(Buffer.from(kept.sealed_phrase, 'base64'))).toString();
  } catch {
    throw new Failure('the keychain has no key for this config directory until `hcfs-edge unlock`', 'no_key');
  }
}

/** Call before replacing a key file with another of the same phrase: both are accepted, in case of a crash. */
export async function acceptNextKeyFile(directory: string, current: string, next: string): Promise<void> {
  const kept = await keptFor(directory, current);
  if (kept) await save(directory, { ...kept, key_files: [current, next].map(digestOf) });
}

/** False if no key was kept. `onLeftover` gets the error if the now useless secret stays in the keychain. */
export async function forgetKey(directory: string, onLeftover: (error: unknown) => void): Promise<boolean> {
  if (!existsSync(pathIn(directory))) return false;
  removeFile(pathIn(directory));
  await deleteSecret(await realpath(directory)).catch(onLeftover);
  return true;
}
