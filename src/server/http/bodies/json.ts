import type * as z from 'zod';
import { ProtocolError } from '../../../protocol/errors.ts';
import { type BatchLimit, KiB, LIMITS, MiB } from '../../../protocol/limits.ts';
import { invalidBody } from '../../invalid.ts';
import type { Pieces } from '../../streams.ts';
import type { Body } from '../route.ts';
import { validate } from '../validate.ts';
import { parseJson } from './json-parser.ts';
import { type CountedField, tooManyEntries } from './json-shape.ts';
import { bodyPieces } from './pieces.ts';

const size = (bytes: number): string => (bytes < MiB ? `${bytes / KiB} KiB` : `${bytes / MiB} MiB`);

export const jsonTooLarge = (what: string): ProtocolError =>
  new ProtocolError('payload_too_large', `${what} may be at most ${size(LIMITS.jsonBytes)}.`);

export const readJson = (request: Request): Promise<unknown> =>
  parseJson(
    bodyPieces(request, LIMITS.jsonBytes, () => jsonTooLarge('The body')),
    'The body',
  );

export function validateJson<Value>(schema: z.ZodType<Value>, value: unknown, what = 'The body'): Value {
  if (value === undefined) throw invalidBody(`${what} is empty. Send a JSON object.`);
  return validate(schema, value, 'invalid_manifest');
}

/** A JSON body, read whatever its Content-Type says. */
export const json = <Value>(schema: z.ZodType<Value>): Body<Value> => ({
  content: { 'application/json': schema },
  errors: ['invalid_manifest', 'payload_too_large'],
  read: async (request) => validateJson(schema, await readJson(request)),
});

export const batchTooLarge = (what: string, bytes: number): ProtocolError =>
  new ProtocolError('batch_too_large', `${what} may be at most ${size(bytes)}. Send smaller batches.`);

export async function parseBatch<Value>(
  schema: z.ZodType<Value>,
  field: CountedField,
  pieces: Pieces,
): Promise<Value> {
  const body = await parseJson(pieces, 'The body', field);
  // Count again, because `watchShape` does not recognise a key that is written with escapes.
  const entries: unknown = Object(body)[field.name];
  if (Array.isArray(entries) && entries.length > field.entries) throw tooManyEntries(field);
  return validateJson(schema, body);
}

/** A JSON body whose array `name` is a batch, with limits of its own. */
export const jsonBatch = <Value>(
  schema: z.ZodType<Value>,
  name: keyof Value & string,
  limit: BatchLimit,
): Body<Value> => ({
  content: { 'application/json': schema },
  errors: ['invalid_manifest', 'batch_too_large'],
  async read(request) {
    const pieces = bodyPieces(request, limit.bytes, () => batchTooLarge('The body', limit.bytes));
    return parseBatch(schema, { name, entries: limit.entries }, pieces);
  },
});
