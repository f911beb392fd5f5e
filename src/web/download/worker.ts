import { type FromPage, type FromWorker, type Offer, PLAYER_PAGE, PLAYER_SOURCE } from './messages.ts';
import { playerPage, rangeFor } from './ranges.ts';

// A service worker that turns a page's bytes into a download or a media stream. It has no key and stores nothing.

interface FetchEvent extends Event {
  request: Request;
  clientId: string;
  respondWith(response: Response | Promise<Response>): void;
}

const offers = new Map<string, Offer & { port: MessagePort }>();

function bodyFrom(port: MessagePort): ReadableStream<Uint8Array> {
  const tell = (message: FromWorker): void => port.postMessage(message);
  return new ReadableStream({
    start(controller) {
      port.onmessage = ({ data }: MessageEvent<FromPage>) => {
        if (data === 'end') controller.close();
        // The browser then marks the download as failed, and deletes what it has written.
        else if (data === 'failed') controller.error(new Error('the download failed'));
        else controller.enqueue(data);
      };
    },
    // Backpressure keeps memory flat: the next piece is requested only when the disk has taken the last.
    pull: () => tell('more'),
    cancel: () => tell('cancelled'),
  });
}

const escaped = (name: string): string =>
  encodeURIComponent(name.toWellFormed()).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);

addEventListener('install', () => (self as unknown as { skipWaiting(): void }).skipWaiting());

// A message without a port only keeps the worker running.
addEventListener('message', ({ data, ports: [port] }: MessageEvent<Offer>) => {
  if (!port) return;
  offers.set(data.url, { ...data, port });
  port.postMessage('ready' satisfies FromWorker);
});

addEventListener('fetch', (anyEvent) => {
  const event = anyEvent as FetchEvent;
  const { url, destination } = event.request;
  const { pathname } = new URL(url);
  if (pathname === PLAYER_PAGE) return event.respondWith(playerPage());
  if (pathname === PLAYER_SOURCE && (destination === 'video' || destination === 'audio'))
    return event.respondWith(rangeFor(event.request, event.clientId));
  const offer = offers.get(url);
  if (!offer) return;
  offers.delete(offer.url);
  const headers = {
    'Content-Type': 'application/octet-stream',
    'Content-Disposition': `attachment; filename*=UTF-8''${escaped(offer.name)}`,
    'Content-Length': String(offer.size),
    'Content-Security-Policy': "default-src 'none'",
    'X-Content-Type-Options': 'nosniff',
  };
  event.respondWith(new Response(bodyFrom(offer.port), { headers }));
});
