/**
 * Node's `process`, or that of a runtime like it. Workers and pages in Electron can have one too, but are left
 * out: Workers cannot compile WebAssembly, and a page's Content-Security-Policy may forbid it.
 */
export const nodeProcess: NodeJS.Process | undefined =
  globalThis.process?.versions?.node &&
  globalThis.navigator?.userAgent !== 'Cloudflare-Workers' &&
  !('document' in globalThis)
    ? globalThis.process
    : undefined;
