import { Buffer } from 'node:buffer';
import { expect, it } from 'vitest';
import { readPieces } from '../../src/server/streams.ts';

const BYTES = Uint8Array.from({ length: 700_000 }, (_, index) => index % 251);

async function read(reading?) {
  const [pieces, copies] = [[], []];
  for await (const piece of readPieces(new Response(BYTES).body, BYTES.length, reading)) {
    pieces.push(piece);
    copies.push(piece.slice());
  }
  expect(Buffer.concat(copies).equals(BYTES)).toBe(true);
  return pieces;
}

it('gives pieces that may be kept', async () => {
  expect(Buffer.concat(await read()).equals(BYTES)).toBe(true);
});

it('takes the buffer of each piece back for the next, if asked to', async () => {
  const pieces = await read({ reuseBuffer: true });
  expect(pieces.slice(0, -1).map((piece) => piece.length)).toEqual([0, 0]);
});
