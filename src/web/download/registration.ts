import { SCOPE } from './messages.ts';

/** Registers the service worker. Undefined where the browser allows none, as in some private windows. */
export async function downloadWorker(): Promise<ServiceWorker | undefined> {
  const registration = await navigator.serviceWorker
    ?.register('/assets/download-worker.js', { scope: SCOPE })
    .catch(() => undefined);
  const worker = registration?.installing ?? registration?.waiting ?? registration?.active;
  while (worker && worker.state !== 'activated') {
    if (worker.state === 'redundant') return undefined;
    await new Promise((resolve) => worker.addEventListener('statechange', resolve, { once: true }));
  }
  return worker ?? undefined;
}
