import * as z from 'zod';
import { ProtocolError } from '../../../protocol/errors.ts';
import { KiB, LIMITS } from '../../../protocol/limits.ts';
import { relativePath, rule } from '../../../protocol/schemas/fields.ts';
import {
  type Manifest,
  manifest,
  type PlainUploadFields,
  plainUploadFields,
} from '../../../protocol/schemas/uploads.ts';
import { invalidBody } from '../../invalid.ts';
import { atMost, type Incoming, type Pieces } from '../../streams.ts';
import type { Body } from '../route.ts';
import { validate } from '../validate.ts';
import { jsonTooLarge, validateJson } from './json.ts';
import { parseJson } from './json-parser.ts';
import { type Part, readParts } from './multipart.ts';
import { binary, bodyPieces, declaredLength } from './pieces.ts';
import { decodeText } from './text.ts';

/** A form whose fields have been read, and whose content has not been read yet. */
export type UploadForm =
  | { kind: 'encrypted'; manifest: Manifest; content: Incoming }
  | { kind: 'plain'; fields: PlainUploadFields; path: string; content: Incoming };

type Parts = AsyncGenerator<Part, undefined>;

/** Room for the manifest, the boundaries and the parts' headers. */
export const FORM_OVERHEAD_BYTES = 128 * KiB;

const KNOWN_FIELDS = new Set(['manifest', 'ciphertext', 'file', ...Object.keys(plainUploadFields.shape)]);

const uploadTooLarge = (): ProtocolError =>
  new ProtocolError(
    'payload_too_large',
    `One request may upload at most ${LIMITS.uploadBytes / 1e6} MB. Use an upload session: POST /upload/session.`,
  );

export const fieldPieces = ({ name, pieces }: Part): Pieces =>
  atMost(pieces, LIMITS.jsonBytes, () => jsonTooLarge(name));

async function nextKnown(parts: Parts): Promise<Part | undefined> {
  for (;;) {
    const { value: part } = await parts.next();
    if (!part || KNOWN_FIELDS.has(part.name)) return part;
  }
}

/** Yields the part, but ends only when the whole form has ended, so that a truncated body is never committed. */
async function* piecesOf(part: Part, rest: Parts): Pieces {
  yield* atMost(part.pieces, LIMITS.uploadBytes, uploadTooLarge);
  const late = await nextKnown(rest);
  if (late) throw invalidBody(`${late.name}: comes after ${part.name}, which must be last`);
}

const contentOf = (part: Part, rest: Parts): Incoming => ({
  pieces: piecesOf(part, rest),
  likelyBytes: part.likelyBytes(),
});

async function readEncrypted(first: Part, rest: Parts): Promise<UploadForm> {
  const parsed = validateJson(manifest, await parseJson(fieldPieces(first), 'manifest'), 'manifest');
  const part = await nextKnown(rest);
  if (part?.name !== 'ciphertext') throw invalidBody('ciphertext: must follow manifest');
  return { kind: 'encrypted', manifest: parsed, content: contentOf(part, rest) };
}

/** The parser replaces bytes that are not UTF-8, so two different names could land on one file. */
const undecodable = (filename: string): string | undefined =>
  filename.includes('\ufffd') ? 'is not valid UTF-8. Send it as UTF-8, or send a relative_path.' : undefined;

const plainFilename = z.object({ filename: relativePath().check(rule(undecodable)) });

async function readPlain(first: Part, rest: Parts): Promise<UploadForm> {
  const values: Record<string, string> = {};
  let part: Part | undefined = first;
  for (; part && part.name !== 'file'; part = await nextKnown(rest)) {
    const value = (await Array.fromAsync(decodeText(fieldPieces(part), part.name))).join('');
    if (value !== '') values[part.name] = value;
  }
  const fields = validate(plainUploadFields, values, 'invalid_manifest');
  if (!part) throw new ProtocolError('missing_field', 'file: is required, as the last field');
  if (!fields.relative_path && !part.filename) {
    throw new ProtocolError('missing_field', 'file: needs a filename, or a relative_path before it');
  }
  // Browsers and curl write a quote in a filename as %22.
  const filename = part.filename?.replaceAll('%22', '"');
  const path = fields.relative_path ?? validate(plainFilename, { filename }, 'invalid_manifest').filename;
  return { kind: 'plain', fields, path, content: contentOf(part, rest) };
}

export const uploadForm: Body<UploadForm> = {
  content: {
    'multipart/form-data': z.union([
      z.object({ manifest, ciphertext: binary }),
      plainUploadFields.extend({ file: binary }),
    ]),
  },
  errors: ['invalid_manifest', 'missing_field', 'payload_too_large'],
  async read(request) {
    const body = bodyPieces(request, LIMITS.uploadBytes + FORM_OVERHEAD_BYTES, uploadTooLarge);
    const parts = readParts(request.headers.get('Content-Type') ?? '', body, declaredLength(request));
    const first = await nextKnown(parts);
    if (first?.name === 'manifest') return readEncrypted(first, parts);
    if (first && first.name in plainUploadFields.shape) return readPlain(first, parts);
    throw invalidBody('The first field must be manifest, or account_ss58 for a plain file.');
  },
};
