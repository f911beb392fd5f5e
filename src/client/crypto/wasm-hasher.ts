import type * as HashWasm from 'hash-wasm';
// @ts-expect-error This build of the one algorithm, a thirteenth of the whole, comes without types.
import blake3Build from 'hash-wasm/dist/blake3.umd.min.js';
import type { Hasher } from '../../protocol/hashers.ts';

const { createBLAKE3 }: Pick<typeof HashWasm, 'createBLAKE3'> = blake3Build;

interface Stream {
  /** Its state, saved when another stream took the instance. */
  saved?: Uint8Array;
  ended?: boolean;
}

/**
 * An instance can only be made asynchronously, and has a memory of its own. So all hashers take turns on
 * one, and each keeps its state, of 2 KB, while another has it.
 */
export async function loadWasmHasher(): Promise<() => Hasher> {
  const instance = await createBLAKE3();
  let current: Stream | undefined;

  function instanceFor(stream: Stream): HashWasm.IHasher {
    if (stream.ended) throw new Error('this hasher has already given its hash');
    if (stream === current) return instance;
    if (current && !current.ended) current.saved = instance.save();
    current = stream;
    return stream.saved ? instance.load(stream.saved) : instance.init();
  }

  return () => {
    const stream: Stream = {};
    return {
      update: (bytes) => void instanceFor(stream).update(bytes),
      hex() {
        const hash = instanceFor(stream).digest('hex');
        stream.ended = true;
        return hash;
      },
    };
  };
}
