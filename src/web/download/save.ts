import { MiB } from '../../protocol/limits.ts';
import { type FromPage, type FromWorker, type Offer, SCOPE } from './messages.ts';

export interface Download {
  name: string;
  size: number;
  /** Must throw before its last byte if the content is wrong, as the library's downloads do. */
  pieces: AsyncIterable<Uint8Array>;
}

/** Up to this size, a file is verified in full before the browser's download starts. */
const HELD_BYTES = 8 * MiB;
/** Browsers stop a service worker after 30 s without an event. */
const KEEP_ALIVE_MS = 10_000;
/** How long a download's URL stays valid: the browser may still be reading it, or asking where to save. */
const LINGER_MS = 60_000;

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

/** The browser keeps blobs outside the page's heap. */
export async function toBlob(pieces: AsyncIterable<Uint8Array>, type: string): Promise<Blob> {
  const parts: Blob[] = [];
  for await (const piece of pieces) parts.push(new Blob([piece as Uint8Array<ArrayBuffer>]));
  return new Blob(parts, { type });
}

async function saveWhole({ name, pieces }: Download): Promise<void> {
  const href = URL.createObjectURL(await toBlob(pieces, 'application/octet-stream'));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), LINGER_MS);
}

async function saveStreaming(
  worker: ServiceWorker,
  { name, size, pieces }: Download,
  signal?: AbortSignal,
): Promise<void> {
  const { port1: port, port2 } = new MessageChannel();
  const send = (message: FromPage): void => port.postMessage(message);
  const requests = new ReadableStream<FromWorker>({
    start(controller) {
      port.onmessage = ({ data }) => controller.enqueue(data);
      signal?.addEventListener('abort', () => controller.error(signal.reason));
    },
  }).getReader();
  async function untilAsked(): Promise<void> {
    if ((await requests.read()).value === 'cancelled')
      throw new DOMException('The download was cancelled.', 'AbortError');
  }

  const offer: Offer = { url: new URL(SCOPE + crypto.randomUUID(), location.href).href, name, size };
  const frame = Object.assign(document.createElement('iframe'), { hidden: true, src: offer.url });
  const keepAlive = setInterval(() => worker.postMessage(null), KEEP_ALIVE_MS);
  const fail = (): void => send('failed');
  addEventListener('pagehide', fail);
  try {
    worker.postMessage(offer, [port2]);
    await untilAsked();
    for await (const piece of pieces) {
      // The worker asks again only once it has been given something.
      if (piece.length === 0) continue;
      // The iframe starts the download, so it is added only with the first piece: a refused request starts none.
      if (!frame.isConnected) document.body.append(frame);
      await untilAsked();
      send(piece);
    }
    send('end');
  } catch (error) {
    fail();
    throw error;
  } finally {
    clearInterval(keepAlive);
    removeEventListener('pagehide', fail);
    setTimeout(() => frame.remove(), LINGER_MS);
  }
}

/** Hands a file to the browser's downloads. If `pieces` throws, so does this, and no file is left. */
export async function save(download: Download, signal?: AbortSignal): Promise<void> {
  const worker = download.size > HELD_BYTES ? await downloadWorker() : undefined;
  signal?.throwIfAborted();
  return worker ? saveStreaming(worker, download, signal) : saveWhole(download);
}
