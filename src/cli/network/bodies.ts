import type { ClientRequest, IncomingMessage } from 'node:http';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { Sent } from '../../client/internal.ts';
import { randomHex } from '../../protocol/bytes.ts';
import { KiB, MiB } from '../../protocol/limits.ts';

/** A body is written in slices, because Node reports progress only when a whole write has finished. */
const SLICE_BYTES = 128 * KiB;
/** What may be written and not yet delivered: up to 4 MiB in the socket's send buffer, and some in a relay's. */
const NETWORK_BUFFER_BYTES = 4.5 * MiB;

type Part = Uint8Array | Blob;

/** Encodes a form as multipart. `Response` can do that too, but gives the length only after copying every file. */
function formParts(form: FormData, boundary: string): Part[] {
  const quoted = (name: string): string => `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const parts: (string | Blob)[] = [];
  for (const [name, value] of form) {
    let head = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}`;
    if (typeof value !== 'string') {
      head += `; filename=${quoted(value.name)}\r\nContent-Type: ${value.type || 'application/octet-stream'}`;
    }
    parts.push(`${head}\r\n\r\n`, value, '\r\n');
  }
  parts.push(`--${boundary}--\r\n`);
  return parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : part));
}

function encode(body: BodyInit): { parts: Part[]; type?: string } {
  if (typeof body === 'string') return { parts: [Buffer.from(body)] };
  if (body instanceof Uint8Array) return { parts: [body] };
  if (!(body instanceof FormData)) throw new TypeError('a request body must be text, bytes or a form');
  const boundary = randomHex(16);
  return { parts: formParts(body, boundary), type: `multipart/form-data; boundary=${boundary}` };
}

/** Gives the parts of a request's body, and the headers that describe it. */
export function payloadOf(body: BodyInit): { parts: Part[]; headers: Record<string, string> } {
  const { parts, type } = encode(body);
  const size = parts.reduce((sum, part) => sum + (part instanceof Blob ? part.size : part.length), 0);
  return { parts, headers: { ...(type && { 'content-type': type }), 'content-length': String(size) } };
}

async function* slicesOf(parts: Part[]): AsyncGenerator<Uint8Array> {
  for (const part of parts) {
    for await (const piece of part instanceof Blob ? part.stream() : [part]) {
      for (let at = 0; at < piece.length; at += SLICE_BYTES) yield piece.subarray(at, at + SLICE_BYTES);
    }
  }
}

/** Writes the body and ends the request. Gives the function that reports the progress. */
export function sendParts(request: ClientRequest, parts: Part[]): () => Sent {
  let written = 0;
  async function writeAll(): Promise<void> {
    let flushed = 0;
    for await (const slice of slicesOf(parts)) {
      if (request.destroyed) return;
      written += slice.length;
      const write = new Promise((resolve) => request.write(slice, resolve));
      // Small parts are not awaited one by one, so that they can leave together.
      if (written - flushed < SLICE_BYTES) continue;
      await write;
      flushed = written;
    }
    request.end();
  }
  writeAll().catch((error: Error) => request.destroy(error));

  return () => {
    const isConnected = request.socket && !request.socket.connecting;
    return { bytes: isConnected ? written : 0, bufferBytes: NETWORK_BUFFER_BYTES };
  };
}

/** Gives the answer's body, decompressed. The socket is read no faster than the stream is. */
export function streamOf(answer: IncomingMessage): ReadableStream<Uint8Array> {
  const isGzipped = answer.headers['content-encoding'] === 'gzip';
  const source: Readable = isGzipped ? pipeline(answer, createGunzip(), () => {}) : answer;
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
