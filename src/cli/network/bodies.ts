import { readFileSync } from 'node:fs';
import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { Sent } from '../../client/http/stall.ts';
import { randomHex } from '../../protocol/bytes.ts';
import { MiB } from '../../protocol/limits.ts';

/** A body is written in slices, because only the end of a write shows that it moves. */
const SLICE_BYTES = 128 * 1024;
/** The most that systems let a socket's send buffer grow to. */
const SEND_BUFFER_BYTES = 4 * MiB;
/** What a slow relay may have acknowledged, and not yet passed on. */
const RELAY_BUFFER_BYTES = MiB / 2;

export interface Payload {
  parts: (Uint8Array | Blob)[];
  size: number;
  type?: string;
}

/** `Response` would encode a form too, but tells its length only after copying every file. */
function formParts(form: FormData, boundary: string): Payload['parts'] {
  const quoted = (name: string): string => `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const parts = [...form].flatMap(([name, value]) => {
    const file =
      typeof value === 'string'
        ? ''
        : `; filename=${quoted(value.name)}\r\nContent-Type: ${value.type || 'application/octet-stream'}`;
    return [
      `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}${file}\r\n\r\n`,
      value,
      '\r\n',
    ];
  });
  return [...parts, `--${boundary}--\r\n`].map((part) =>
    typeof part === 'string' ? Buffer.from(part) : part,
  );
}

export function payloadOf(body: BodyInit): Payload {
  const of = (parts: Payload['parts'], type?: string): Payload => ({
    parts,
    type,
    size: parts.reduce((sum, part) => sum + (part instanceof Blob ? part.size : part.length), 0),
  });
  if (typeof body === 'string') return of([Buffer.from(body)]);
  if (ArrayBuffer.isView(body)) return of([new Uint8Array(body.buffer, body.byteOffset, body.byteLength)]);
  if (body instanceof ArrayBuffer) return of([new Uint8Array(body)]);
  if (body instanceof Blob) return of([body], body.type);
  if (!(body instanceof FormData)) throw new TypeError('a request body must have a known length');
  const boundary = randomHex(16);
  return of(formParts(body, boundary), `multipart/form-data; boundary=${boundary}`);
}

/** What the peer has yet to acknowledge. Only Linux tells. */
function unacknowledgedBytes(socket: Socket | null): number | undefined {
  if (process.platform !== 'linux' || !socket?.localPort || !socket.remotePort) return undefined;
  const [from, to] = [socket.localPort, socket.remotePort].map((port) => port.toString(16).padStart(4, '0'));
  try {
    const table = readFileSync(socket.remoteFamily === 'IPv6' ? '/proc/net/tcp6' : '/proc/net/tcp', 'latin1');
    const queue = new RegExp(`:${from} \\w+:${to} 01 (\\w+):`, 'i').exec(table)?.[1];
    return queue === undefined ? undefined : Number.parseInt(queue, 16);
  } catch {
    return undefined;
  }
}

/** Writes the body and ends the request. Gives the function that tells how far it has got. */
export function sendPayload(request: ClientRequest, { parts }: Payload): () => Sent {
  let written = 0;
  async function writeAll(): Promise<void> {
    let unawaited = 0;
    for (const part of parts) {
      for await (const piece of part instanceof Blob ? part.stream() : [part]) {
        for (let start = 0; start < piece.length; start += SLICE_BYTES) {
          if (request.destroyed) return;
          const slice = piece.subarray(start, start + SLICE_BYTES);
          written += slice.length;
          unawaited += slice.length;
          if (unawaited < SLICE_BYTES) request.write(slice);
          else {
            await new Promise((resolve) => request.write(slice, resolve));
            unawaited = 0;
          }
        }
      }
    }
    request.end();
  }
  writeAll().catch((error: Error) => request.destroy(error));

  return () => {
    if (!request.socket || request.socket.connecting) return { bytes: 0, bufferBytes: 0 };
    const queued = unacknowledgedBytes(request.socket);
    if (queued === undefined) return { bytes: written, bufferBytes: SEND_BUFFER_BYTES + RELAY_BUFFER_BYTES };
    return { bytes: written - queued, bufferBytes: RELAY_BUFFER_BYTES };
  };
}

/** The answer's body, which is read from the socket no faster than its consumer takes it. */
export function streamOf(answer: IncomingMessage): ReadableStream<Uint8Array> {
  const isPacked = answer.headers['content-encoding'] === 'gzip';
  const source: Readable = isPacked ? pipeline(answer, createGunzip(), () => {}) : answer;
  let isCancelled = false;
  return new ReadableStream<Uint8Array>(
    {
      start(controller) {
        source.on('data', (piece: Buffer) => {
          if (isCancelled) return;
          controller.enqueue(new Uint8Array(piece.buffer, piece.byteOffset, piece.length));
          if ((controller.desiredSize ?? 0) <= 0) source.pause();
        });
        source.on('end', () => isCancelled || controller.close());
        source.on('error', (error) => controller.error(error));
      },
      pull: () => void source.resume(),
      cancel() {
        isCancelled = true;
        answer.destroy();
      },
    },
    { highWaterMark: 4 },
  );
}
