import { Buffer } from 'node:buffer';
import { Busboy, type BusboyInstance } from '@fastify/busboy';
import type { ProtocolError } from '../../../protocol/errors.ts';
import { KiB } from '../../../protocol/limits.ts';
import { invalidBody } from '../../invalid.ts';
import type { Pieces } from '../../streams.ts';

export interface Part {
  name: string;
  filename: string | undefined;
  /** Must be read, if at all, before the next part is asked for. */
  pieces: Pieces;
  /** The part's length, assuming that it is the last part, and that the body ends with the usual line break. */
  likelyBytes(): number | undefined;
}

interface ArrivingPart extends Omit<Part, 'pieces' | 'likelyBytes'> {
  index: number;
  arrived: Uint8Array[];
  ended: boolean;
}

const MAX_PARTS = 32;

/** Busboy does its work in microtasks, so if this timer fires, bad input has made it hang. */
const STALL_MS = 1000;

const malformed = (why: string): ProtocolError => invalidBody(`The multipart body is malformed: ${why}.`);

const cutShort = (): ProtocolError => malformed('it is cut short, or a boundary is missing');

function newParser(contentType: string): BusboyInstance {
  if (/^multipart\/form-data\b/i.test(contentType)) {
    try {
      // Busboy would decode a part without a filename as text.
      const options = { isPartAFile: () => true, preservePath: true, limits: { headerSize: 16 * KiB } };
      return Busboy({ headers: { 'content-type': contentType }, ...options });
    } catch {
      // No boundary: refused below.
    }
  }
  throw invalidBody('Content-Type must be multipart/form-data, with a boundary.');
}

/** How much of the body's start is kept for `lengthAsLast`. The fields before a file are shorter than this. */
const HEAD_BYTES = 128 * KiB;

/** A form does not state a part's length. This counts the bytes from the part's headers to the closing boundary. */
function lengthAsLast(
  contentType: string,
  head: Buffer,
  index: number,
  bodyBytes: number,
): number | undefined {
  const delimiter = `--${/boundary="?([^";]+)/i.exec(contentType)?.[1]}`;
  let position = 0;
  for (const mark of [...Array<string>(index + 1).fill(delimiter), '\r\n\r\n']) {
    const found = head.indexOf(mark, position);
    if (found < 0) return undefined;
    position = found + mark.length;
  }
  return bodyBytes - position - `\r\n${delimiter}--\r\n`.length;
}

/** The parts of a form, in order. It reads only as far as asked, and ends only after the closing boundary. */
export async function* readParts(
  contentType: string,
  body: Pieces,
  bodyBytes?: number,
): AsyncGenerator<Part, undefined> {
  const parser = newParser(contentType);
  const input = body[Symbol.asyncIterator]();
  const waiting: ArrivingPart[] = [];
  const head: Uint8Array[] = [];
  let headBytes = 0;
  let partCount = 0;
  let failed = false;
  let finished = false;
  let wake: (() => void) | undefined;

  const fail = (): void => {
    failed = true;
    wake?.();
  };
  parser.on('error', fail);
  parser.on('file', (name, stream, filename) => {
    const part: ArrivingPart = { name, filename, index: partCount, arrived: [], ended: false };
    partCount++;
    waiting.push(part);
    stream.on('data', (piece: Uint8Array) => part.arrived.push(piece));
    stream.on('end', () => Object.assign(part, { ended: true }));
    stream.on('error', fail);
  });

  /** Feeds the parser one more piece, and waits until it has taken it in. */
  async function advance(): Promise<void> {
    if (finished) throw cutShort();
    const { value, done } = await input.next();
    if (value && headBytes < HEAD_BYTES) {
      head.push(value);
      headBytes += value.length;
    }
    const stall = setTimeout(fail, STALL_MS);
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (failed) resolve();
      else if (done) parser.once('finish', resolve).end();
      else parser.write(Buffer.from(value.buffer, value.byteOffset, value.length), () => resolve());
    });
    clearTimeout(stall);
    finished = done === true;
    if (failed) throw cutShort();
    if (partCount > MAX_PARTS) throw malformed(`it has more than ${MAX_PARTS} parts`);
  }

  async function* piecesOf(part: ArrivingPart): Pieces {
    while (part.arrived.length > 0 || !part.ended) {
      if (part.arrived.length === 0) await advance();
      yield* part.arrived.splice(0);
    }
  }

  while (waiting.length > 0 || !finished) {
    const part = waiting.shift();
    if (!part) {
      await advance();
      continue;
    }
    const likelyBytes = (): number | undefined =>
      bodyBytes && lengthAsLast(contentType, Buffer.concat(head), part.index, bodyBytes);
    yield { name: part.name, filename: part.filename, pieces: piecesOf(part), likelyBytes };
    for await (const _unread of piecesOf(part));
  }
}
