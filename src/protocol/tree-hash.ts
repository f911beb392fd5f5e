import { _BLAKE3 } from '@noble/hashes/blake3.js';
import { bytesToHex, hexToBytes } from './bytes.ts';
import type { Hasher } from './hashers.ts';

// BLAKE3 is a binary tree over leaves of 1 KiB. A piece whose size is a power of two, at a multiple of that size,
// is a subtree of it, and so is the rest at the end. So pieces can be hashed apart and in any order, and their
// chaining values joined to the hash of the whole (sections 2.1 and 2.5 of the specification).
//
// No library offers that, so this steers noble's state, and all the arithmetic stays noble's. Its version is
// pinned, and the tests compare the result with the plain hash.

interface State {
  chunksDone: number;
  flags: number;
  stack: Int32Array[];
  buffer: Uint8Array;
  buffer32: Int32Array;
  bufferOut: Uint8Array;
  pos: number;
  update(bytes: Uint8Array): void;
  compress(block: Int32Array, position: number, isLast: boolean): void;
  b2CompressOut(): void;
}

const LEAF_BYTES = 1024;
const [PARENT, ROOT] = [4, 8];

const newState = (): State => new _BLAKE3() as unknown as State;

/** Gives the chaining value of a piece that starts at `offset`. The whole must have at least two pieces. */
export function pieceHasher(offset: number): Hasher {
  const state = newState();
  state.chunksDone = offset / LEAF_BYTES;
  return {
    update: (bytes) => void state.update(bytes),
    hex() {
      // The last block is still in the buffer. Compressing it as such folds the stack into one value.
      state.buffer.fill(0, state.pos);
      state.compress(state.buffer32, 0, true);
      return state.stack.map(({ buffer }) => bytesToHex(new Uint8Array(buffer))).join('');
    },
  };
}

function parentOf(values: readonly string[], flags: number): string {
  if (values.length === 1) return values.join('');
  const split = 2 ** Math.ceil(Math.log2(values.length) - 1);
  const children = parentOf(values.slice(0, split), PARENT) + parentOf(values.slice(split), PARENT);
  const state = Object.assign(newState(), { flags, pos: 64 });
  state.buffer.set(hexToBytes(children));
  state.b2CompressOut();
  return bytesToHex(state.bufferOut.subarray(0, 32));
}

/** The BLAKE3 of the whole, from the values of its two or more pieces. */
export const joinPieceHashes = (values: readonly string[]): string => parentOf(values, PARENT | ROOT);
