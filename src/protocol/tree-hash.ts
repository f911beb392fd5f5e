import { blake3 } from '@noble/hashes/blake3.js';
import { bytesToHex, hexToBytes } from './bytes.ts';
import type { Hasher } from './hashers.ts';

// BLAKE3 is a binary tree over leaves of 1 KiB. A piece whose size is a power of two, at a multiple of that size,
// is a subtree of it, and so is the rest at the end. So pieces can be hashed apart and in any order, and their
// chaining values joined to the hash of the whole (sections 2.1 and 2.5 of the specification).
//
// No library has a public call for that. `nodeHasher` is the one function that uses private fields of noble's hasher,
// and noble still does all the arithmetic. Its version is pinned, and tree-hash.test.ts fails if an upgrade changes them.

interface NobleInternals {
  chunksDone: number;
  flags: number;
  stack: Int32Array[];
  buffer: Uint8Array;
  buffer32: Int32Array;
  bufferOut: Uint8Array;
  pos: number;
  compress(block: Int32Array, position: number, isLast: boolean): void;
  b2CompressOut(): void;
}

const LEAF_BYTES = 1024;
const VALUE_BYTES = 32;
const [PARENT, ROOT] = [4, 8];

/** Hashes one node of the tree: the subtree over a piece at `offset`, or a parent of two chaining values. */
function nodeHasher(node: { offset: number } | { flags: number }): Hasher {
  const hasher = blake3.create();
  const state = hasher as unknown as NobleInternals;
  if ('offset' in node) state.chunksDone = node.offset / LEAF_BYTES;
  return {
    update: (bytes) => void hasher.update(bytes),
    hex() {
      // noble keeps the last block in its buffer. For a parent, that block is the whole input.
      if ('flags' in node) {
        state.flags = node.flags;
        state.b2CompressOut();
        return bytesToHex(state.bufferOut.subarray(0, VALUE_BYTES));
      }
      // Compressing a piece's last block folds the stack into one value.
      state.buffer.fill(0, state.pos);
      state.compress(state.buffer32, 0, true);
      return state.stack.map(({ buffer }) => bytesToHex(new Uint8Array(buffer))).join('');
    },
  };
}

/** Gives the chaining value of a piece that starts at `offset`. The whole must have at least two pieces. */
export const pieceHasher = (offset: number): Hasher => nodeHasher({ offset });

function parentOf(values: readonly string[], flags: number): string {
  if (values.length === 1) return values.join('');
  const split = 2 ** Math.ceil(Math.log2(values.length) - 1);
  const parent = nodeHasher({ flags });
  parent.update(hexToBytes(parentOf(values.slice(0, split), PARENT) + parentOf(values.slice(split), PARENT)));
  return parent.hex();
}

/** The BLAKE3 of the whole, from the values of its two or more pieces. */
export const joinPieceHashes = (values: readonly string[]): string => parentOf(values, PARENT | ROOT);
