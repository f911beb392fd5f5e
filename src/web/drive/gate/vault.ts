import { blake3 } from '@noble/hashes/blake3.js';
import { openKeyFile, sealKeyFile } from '../../../client/index.ts';
import { openShortBlob, sealBlob } from '../../../client/internal.ts';
import { bytesToHex, hexToBytes, utf8 } from '../../../protocol/bytes.ts';
import { DRIVE_PATH } from '../../../protocol/pages.ts';
import { server } from '../../mount.tsx';
import type { Secrets } from './session.ts';

// All that the drive ever stores: the recovery phrase encrypted with the password, and the token encrypted with the
// phrase. The item is named after the server, so `hcfs-edge web` never sends a token to another server.
const ITEM = `hcfs-edge vault 1 ${server}`;

const tokenKey = (phrase: string): Uint8Array =>
  blake3(utf8(phrase), { context: utf8('hcfs-edge.drive.token.v1') });

export function isRemembered(): boolean {
  try {
    return localStorage.getItem(ITEM) !== null;
  } catch {
    // The browser allows no storage.
    return false;
  }
}

export async function remember({ token, phrase }: Secrets, password: string): Promise<void> {
  const sealedToken = bytesToHex(sealBlob(tokenKey(phrase), utf8(token)));
  const keyFile = await sealKeyFile(phrase, password.normalize('NFC'));
  localStorage.setItem(ITEM, JSON.stringify({ keyFile, sealedToken }));
}

export async function recall(password: string): Promise<Secrets> {
  const { keyFile = '', sealedToken = '' } = JSON.parse(localStorage.getItem(ITEM) ?? '{}');
  const phrase = await openKeyFile(keyFile, password.normalize('NFC'));
  return {
    phrase,
    token: new TextDecoder().decode(openShortBlob(tokenKey(phrase), hexToBytes(sealedToken))),
  };
}

export function forget(): void {
  if (isRemembered()) localStorage.removeItem(ITEM);
}

let hasLocked = false;

export const isLocking = (): boolean => hasLocked;

/** Loading the page anew is the only way to be sure that no key, name or preview is left in its memory. */
function restart(): void {
  hasLocked = true;
  history.replaceState(null, '', DRIVE_PATH);
  location.reload();
}

const otherTabs = new BroadcastChannel(ITEM);
otherTabs.onmessage = restart;

export function lock(): void {
  forget();
  otherTabs.postMessage('lock');
  restart();
}
