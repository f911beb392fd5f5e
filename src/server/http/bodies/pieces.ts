import * as z from 'zod';
import type { ProtocolError } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { invalidBody } from '../../invalid.ts';
import { atMost, type Pieces, type Reading, readPieces } from '../../streams.ts';
import type { Body } from '../route.ts';

async function* received(request: Request, declaredBytes: number | undefined, reading?: Reading): Pieces {
  try {
    if (request.body) yield* readPieces(request.body, declaredBytes, reading);
  } catch {
    throw invalidBody('The body was cut short.');
  }
}

export const declaredLength = (request: Request): number | undefined =>
  Number(request.headers.get('Content-Length')) || undefined;

/** Reads the body. One that is too large is refused by its Content-Length, or else once it passes `limit`. */
export function bodyPieces(
  request: Request,
  limit: number,
  tooLarge: () => ProtocolError,
  reading?: Reading,
): Pieces {
  const declaredBytes = declaredLength(request);
  if (declaredBytes !== undefined && declaredBytes > limit) throw tooLarge();
  return atMost(received(request, declaredBytes, reading), limit, tooLarge);
}

export const binary = z.string().meta({ format: 'binary' });

export const chunkBytes: Body<Pieces> = {
  content: { 'application/octet-stream': binary },
  errors: ['invalid_manifest'],
  read: async (request) =>
    bodyPieces(
      request,
      LIMITS.chunkBytes,
      () => invalidBody(`A chunk may be at most ${LIMITS.chunkBytes} bytes.`),
      { reuseBuffer: true },
    ),
};
