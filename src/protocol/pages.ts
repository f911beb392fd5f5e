export const DRIVE_PATH = '/drive/';

/** The scripts, styles and fonts are served under this path. No HTML is. */
export const ASSETS_PATH = '/assets/';

/**
 * The response headers for the page or asset at `path`. A page may call its own origin, and `server` if given. Styles
 * set through the DOM do not count as inline styles, so the policy needs no exception for them.
 */
export function pageHeaders(path: string, server?: string): Record<string, string> {
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "font-src 'self'",
    "worker-src 'self'",
    `connect-src 'self'${server ? ` ${new URL(server).origin}` : ''}`,
    // Decrypted previews.
    "img-src 'self' blob: data:",
    'media-src blob:',
    // A streamed download starts in a hidden frame, which the service worker answers.
    "frame-src 'self'",
    "frame-ancestors 'none'",
    "base-uri 'none'",
    "form-action 'none'",
  ];
  return {
    'Content-Security-Policy': policy.join('; '),
    'Cross-Origin-Opener-Policy': 'same-origin',
    'Referrer-Policy': 'no-referrer',
    'X-Content-Type-Options': 'nosniff',
    // `no-transform` keeps a proxy from adding its own script to a page, which would break the policy. It also
    // forbids compression, so it is not set on assets.
    'Cache-Control': path.startsWith(ASSETS_PATH) ? 'no-cache' : 'no-cache, no-transform',
  };
}
