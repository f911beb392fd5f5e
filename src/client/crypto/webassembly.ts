import { replaceHasher } from '../../protocol/hashers.ts';
import { nodeProcess } from './platform.ts';

let loading: Promise<boolean> | undefined;

/**
 * Hashes in WebAssembly from now on, about twice as fast, and tells whether that worked. A page calls this
 * only if its Content-Security-Policy has 'wasm-unsafe-eval': the mere attempt is reported as a violation.
 */
export function enableWebAssembly(): Promise<boolean> {
  loading ??= import('./wasm-hasher.ts')
    .then(async ({ loadWasmHasher }) => replaceHasher(await loadWasmHasher()))
    .then(
      () => true,
      () => false,
    );
  return loading;
}

/** Enables WebAssembly in Node, which has no such policy. It never fails, so it need not be awaited. */
export async function warmUp(): Promise<void> {
  if (nodeProcess) await enableWebAssembly();
}
