import * as z from 'zod';
import { ProtocolError } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { type ShareMetadata, shareMetadata } from '../../../protocol/schemas/shares.ts';
import { invalidBody } from '../../invalid.ts';
import type { Pieces } from '../../streams.ts';
import type { Body } from '../route.ts';
import { validateJson } from './json.ts';
import { parseJson } from './json-parser.ts';
import { type Part, readParts } from './multipart.ts';
import { binary, bodyPieces } from './pieces.ts';
import { FORM_OVERHEAD_BYTES, fieldPieces } from './upload-form.ts';

const tooLarge = (): ProtocolError =>
  new ProtocolError('payload_too_large', 'One request may share at most 8 MiB. Use POST /v1/shares/init.');

const outOfOrder = (): ProtocolError =>
  invalidBody('The form must have two fields: metadata, and then ciphertext.');

/** Yields the part, but ends only when the whole form has ended, so that a truncated body is never committed. */
async function* lastPart(part: Part, rest: AsyncGenerator<Part, undefined>): Pieces {
  yield* part.pieces;
  if (!(await rest.next()).done) throw outOfOrder();
}

export const shareForm: Body<{ metadata: ShareMetadata; ciphertext: Pieces }> = {
  content: { 'multipart/form-data': z.object({ metadata: shareMetadata, ciphertext: binary }) },
  errors: ['invalid_manifest', 'payload_too_large'],
  async read(request) {
    const body = bodyPieces(request, LIMITS.shareChunkBytes + FORM_OVERHEAD_BYTES, tooLarge);
    const parts = readParts(request.headers.get('Content-Type') ?? '', body);
    const { value: first } = await parts.next();
    if (first?.name !== 'metadata') throw outOfOrder();
    const metadata = validateJson(shareMetadata, await parseJson(fieldPieces(first), 'metadata'), 'metadata');
    if (metadata.ciphertext_size > LIMITS.shareChunkBytes) throw tooLarge();
    const { value: second } = await parts.next();
    if (second?.name !== 'ciphertext') throw outOfOrder();
    return { metadata, ciphertext: lastPart(second, parts) };
  },
};
