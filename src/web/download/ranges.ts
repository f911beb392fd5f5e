import type { RangeGiven, RangeWanted } from './messages.ts';

// The service worker's part of media playback. It keeps no state, so the browser may stop it during a pause.

declare const clients: { get(id: string): Promise<Pick<MessagePort, 'postMessage'> | undefined> };

export const playerPage = (): Response =>
  new Response(
    '<!doctype html><html lang="en"><meta name="color-scheme" content="light dark"><title>Player</title>',
    {
      headers: {
        'Content-Type': 'text/html; charset=utf-8',
        'Content-Security-Policy': "default-src 'none'; media-src 'self'; frame-ancestors 'self'",
      },
    },
  );

/** Answers a range request with the first part, decrypted by the requesting frame. The player asks for the rest. */
export async function rangeFor(request: Request, clientId: string): Promise<Response> {
  const frame = await clients.get(clientId);
  if (!frame) return Response.error();
  const [, first = '0', last] = /^bytes=(\d+)-(\d+)?$/.exec(request.headers.get('Range') ?? '') ?? [];
  const wanted: RangeWanted = {
    start: Number(first),
    end: last ? Number(last) + 1 : Number.POSITIVE_INFINITY,
  };
  const { port1, port2 } = new MessageChannel();
  frame.postMessage(wanted, [port2]);
  const given = await new Promise<RangeGiven | null>((resolve) => {
    port1.onmessage = ({ data }) => resolve(data);
  });
  if (!given) return Response.error();
  const { bytes, size } = given;
  if (bytes.size === 0)
    return new Response(null, { status: 416, headers: { 'Content-Range': `bytes */${size}` } });
  const headers = {
    'Content-Type': bytes.type,
    'Content-Length': String(bytes.size),
    'Content-Range': `bytes ${wanted.start}-${wanted.start + bytes.size - 1}/${size}`,
    'Cache-Control': 'no-store',
  };
  return new Response(bytes, { status: 206, headers });
}
