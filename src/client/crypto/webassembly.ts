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

/** Node needs nobody's leave. This never fails, so it can be started early and left. */
export async function warmUp(): Promise<void> {
  if (nodeProcess) await enableWebAssembly();
}
