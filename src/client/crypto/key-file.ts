import { randomBytes } from '@noble/hashes/utils.js';
import * as z from 'zod';
import { utf8 } from '../../protocol/bytes.ts';
import { HcfsError } from '../base/errors.ts';
import { fromBase64, toBase64 } from './base64.ts';
import { parseRecoveryPhrase } from './phrase.ts';
import { warmUp } from './webassembly.ts';

const ITERATIONS = 600_000;
/** What HCFS clients used before they recorded the count. */
const UNRECORDED_ITERATIONS = 10_000;
/** A damaged count must not keep a machine busy for hours. */
const MAX_ITERATIONS = 100_000_000;

const base64Bytes = z.base64().min(1).transform(fromBase64);

const keyFile = z.object({
  salt: base64Bytes,
  iv: base64Bytes,
  data: base64Bytes,
  iterations: z.int().min(1).max(MAX_ITERATIONS).nullish(),
});

async function wrappingKey(password: string, salt: Uint8Array, iterations: number): Promise<CryptoKey> {
  const material = await crypto.subtle.importKey('raw', utf8(password), 'PBKDF2', false, ['deriveKey']);
  const derivation = { name: 'PBKDF2', hash: 'SHA-256', salt: new Uint8Array(salt), iterations };
  const cipher = { name: 'AES-GCM', length: 256 };
  return crypto.subtle.deriveKey(derivation, material, cipher, false, ['encrypt', 'decrypt']);
}

/** Gives the text of a key file that holds `phrase`, encrypted with `password`. Throws `invalid_phrase`. */
export async function sealKeyFile(phrase: string, password: string): Promise<string> {
  const plaintext = utf8(parseRecoveryPhrase(phrase));
  const salt = randomBytes(16);
  const iv = new Uint8Array(randomBytes(12));
  const key = await wrappingKey(password, salt, ITERATIONS);
  const data = new Uint8Array(await crypto.subtle.encrypt({ name: 'AES-GCM', iv }, key, plaintext));
  const fields = { salt: toBase64(salt), iv: toBase64(iv), data: toBase64(data), iterations: ITERATIONS };
  return `${JSON.stringify(fields, null, 2)}\n`;
}

function parseKeyFile(text: string): z.output<typeof keyFile> {
  try {
    return keyFile.parse(JSON.parse(text.trim()));
  } catch (error) {
    const field = error instanceof z.ZodError ? error.issues[0]?.path[0] : undefined;
    const problem = field ? `has no valid "${String(field)}"` : 'is not a JSON object';
    throw new HcfsError('invalid_key_file', `the key file ${problem}`);
  }
}

/** Gives the recovery phrase in a key file's text. Throws `invalid_key_file`, `wrong_password` or `invalid_phrase`. */
export async function openKeyFile(text: string, password: string): Promise<string> {
  const { salt, iv, data, iterations } = parseKeyFile(text);
  // The key is derived on another thread, so this one can load the hasher meanwhile.
  const [key] = await Promise.all([
    wrappingKey(password, salt, iterations ?? UNRECORDED_ITERATIONS),
    warmUp(),
  ]);
  const plaintext = await crypto.subtle.decrypt({ name: 'AES-GCM', iv }, key, data).catch(() => {
    throw new HcfsError('wrong_password', 'the password is wrong, or the key file is damaged');
  });
  return parseRecoveryPhrase(new TextDecoder().decode(plaintext));
}
