import { createView } from '@noble/hashes/utils.js';
import { bytesToHex, hexToBytes, utf8 } from '../../protocol/bytes.ts';
import { HcfsError } from '../base/errors.ts';
import { FORMAT, openEnvelope, sealEnvelope } from './envelope.ts';

// Sealed attributes are an envelope that holds the time (64 bits, signed), the mode
// (16 bits) and the private parents (32 bits), little-endian. Older clients neither write nor read the last.
// The content's salted hash is associated data, so they open for no other content.

/** What a disk knows of a file beside its content. */
export interface Attributes {
  /** The modification time, in whole milliseconds since 1970. */
  modifiedMs: number;
  /** The permission bits, up to 0o777. Absent where the file came from a place that has none. */
  mode?: number;
  /** A bit for each directory above the file that only its owner may use. The lowest is for the file's own. */
  privateParents?: number;
}

const PERMISSION_BITS = 0o777;
const NO_MODE = 0xffff;
/** The range of a `Date`. */
const LATEST_MS = 8.64e15;

const associatedWith = (saltedHash: string): Uint8Array =>
  utf8(`hcfs-edge attributes ${FORMAT} ${saltedHash}`);

export function sealAttributes(
  key: Uint8Array,
  saltedHash: string,
  { modifiedMs, mode, privateParents = 0 }: Attributes,
): string {
  if (!(Math.abs(modifiedMs) <= LATEST_MS)) {
    throw new HcfsError('invalid_argument', 'attributes.modifiedMs must be a time in milliseconds');
  }
  const plaintext = new Uint8Array(14);
  createView(plaintext).setBigInt64(0, BigInt(Math.floor(modifiedMs)), true);
  createView(plaintext).setUint16(8, mode === undefined ? NO_MODE : mode & PERMISSION_BITS, true);
  createView(plaintext).setUint32(10, privateParents, true);
  return bytesToHex(sealEnvelope(key, associatedWith(saltedHash), plaintext));
}

/** Undefined for those of other content, another key or a later format. A file is usable without them. */
export function openAttributes(key: Uint8Array, saltedHash: string, sealed: string): Attributes | undefined {
  const plaintext = openEnvelope(key, associatedWith(saltedHash), hexToBytes(sealed));
  if (!plaintext || plaintext.length < 10) return undefined;
  const view = createView(plaintext);
  const [modifiedMs, mode] = [Number(view.getBigInt64(0, true)), view.getUint16(8, true)];
  const privateParents = view.byteLength >= 14 ? view.getUint32(10, true) : 0;
  return {
    modifiedMs,
    ...(mode !== NO_MODE && { mode: mode & PERMISSION_BITS }),
    ...(privateParents > 0 && { privateParents }),
  };
}
