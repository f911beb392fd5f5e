/**
 * Node's `process`, or that of a runtime like it. Workers have one too, but compile no WebAssembly, and so
 * may a page in Electron, which is under a Content-Security-Policy as any page is.
 */
export const nodeProcess: NodeJS.Process | undefined =
  globalThis.process?.versions?.node &&
  globalThis.navigator?.userAgent !== 'Cloudflare-Workers' &&
  !('document' in globalThis)
    ? globalThis.process
    : undefined;
