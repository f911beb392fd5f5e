export const DRIVE_PATH = '/drive/';

/** Below it lie the scripts, styles and fonts, and no HTML. */
export const ASSETS_PATH = '/assets/';

/**
 * What the page or asset at `path` is served with. A page may call its own origin, and `server` if that is another.
 * Styles set through the DOM are not inline styles, so nothing needs an exception.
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
    // `no-transform` keeps a proxy from adding a script of its own to a page, which would break the policy.
    // It forbids compression too, so the assets go without it.
    'Cache-Control': path.startsWith(ASSETS_PATH) ? 'no-cache' : 'no-cache, no-transform',
  };
}
