import * as z from 'zod';
import { fromByteArray } from '../bytes.ts';
import type { ErrorCode } from '../errors.ts';
import { LIMITS, type PageSize } from '../limits.ts';
import { nameProblem, pathProblem } from '../paths.ts';
import { describeCharacter, exceedsBytes, exceedsCharacters } from '../text.ts';

// The input of a schema is the wire form. Its output is what the code works with: hex for bytes, NFC
// for names, lower case for hashes.

/** Makes a zod check from a function that says what is wrong. `code` is the error code of the refusal. */
export function rule<Value>(
  problemOf: (value: Value) => string | undefined,
  code?: ErrorCode,
): z.core.CheckFn<Value> {
  return ({ value, issues }) => {
    const message = problemOf(value);
    if (message) issues.push({ code: 'custom', message, input: value, params: { code } });
  };
}

/** A check that no two entries of the batch `name` have the same value of `field`. */
export function distinct<Entry>(name: string, field: keyof Entry & string): z.core.CheckFn<Entry[]> {
  return ({ value, issues }) => {
    const seen = new Map<unknown, number>();
    for (const [index, entry] of value.entries()) {
      const first = seen.get(entry[field]);
      if (first !== undefined) {
        const message = `repeats that of ${name}[${first}]`;
        issues.push({ code: 'custom', message, input: value, path: [index, field] });
        return;
      }
      seen.set(entry[field], index);
    }
  };
}

function bytesProblem(value: unknown, least: number, most: number): string | undefined {
  if (!Array.isArray(value)) return value == null ? 'is required' : 'expected an array of bytes';
  if (value.length < least || value.length > most) {
    return `expected ${least === most ? most : `at most ${most}`} bytes, got ${value.length}`;
  }
  const index = value.findIndex((byte) => typeof byte !== 'number' || (byte & 255) !== byte);
  if (index < 0) return undefined;
  const found = typeof value[index] === 'number' ? value[index] : 'no number';
  return `expected an integer from 0 to 255 at index ${index}, got ${found}`;
}

// Checks the whole array at once: a large rename holds two million bytes, too many to run a schema on each.
function bytes(least: number, most: number): z.ZodType<string, number[]> {
  const items = { type: 'integer', minimum: 0, maximum: 255 };
  return z
    .custom<number[]>()
    .check(rule((value) => bytesProblem(value, least, most)))
    .meta({ type: 'array', items, minItems: least, maxItems: most })
    .transform(fromByteArray);
}

export const bytes32 = bytes(32, 32);
export const bytes64 = bytes(64, 64);
export const encryptedPath = bytes(0, LIMITS.encryptedPathBytes);
export const encryptedAttributes = bytes(0, LIMITS.encryptedAttributesBytes);

function hex(digits: number, code?: ErrorCode): z.ZodString {
  const pattern = new RegExp(`^[0-9a-fA-F]{${digits}}$`);
  return z
    .string()
    .check(rule((value) => (pattern.test(value) ? undefined : `expected ${digits} hex digits`), code))
    .toLowerCase()
    .meta({ pattern: pattern.source });
}

/** Routes that we added to HCFS send bytes as hex, which is half the size and needs no conversion. */
export const hexBytes = (most: number): z.ZodString =>
  z
    .string()
    .max(2 * most)
    .regex(/^([0-9a-fA-F]{2})*$/, 'expected pairs of hex digits')
    .toLowerCase();

export const hex128 = hex(128);
export const hex64 = hex(64);
export const fileId = hex(64, 'invalid_file_id');
export const folderHash = hex(16);

/** The `folder_hash` of a plain upload that names no folder. */
export const NO_FOLDER = '';
export const folderHashOrNone = z.union([folderHash, z.literal(NO_FOLDER)], 'expected 16 hex digits or ""');

export function addressProblem(address: string): string | undefined {
  if (address === '') return 'is empty';
  if (exceedsBytes(address, LIMITS.addressBytes)) return `is longer than ${LIMITS.addressBytes} bytes`;
  const forbidden = /[/\\%\s\p{Cc}\p{Cs}]/u.exec(address);
  return forbidden ? `contains ${describeCharacter(forbidden[0])}` : undefined;
}

export const address = z.string().check(rule(addressProblem));
export const addressInUrl = z.string().check(rule(addressProblem, 'invalid_user_id'));

export const relativePath = (code?: ErrorCode): z.ZodString =>
  z.string().check(rule(pathProblem, code)).normalize('NFC');
export const fileName = z.string().check(rule(nameProblem)).normalize('NFC');

/** Free text. SQLite's text functions stop at a NUL, and a lone surrogate has no UTF-8. */
export function text(maxCharacters: number, tooLong?: ErrorCode): z.ZodString {
  const lengthProblem = (value: string): string | undefined =>
    exceedsCharacters(value, maxCharacters) ? `is longer than ${maxCharacters} characters` : undefined;
  const characterProblem = (value: string): string | undefined => {
    const forbidden = /[\0\p{Cs}]/u.exec(value);
    return forbidden ? `contains ${describeCharacter(forbidden[0])}` : undefined;
  };
  return z
    .string()
    .check(rule(lengthProblem, tooLong), rule(characterProblem))
    .meta({ maxLength: maxCharacters });
}

export const label = text(LIMITS.labelCharacters);
export const count = z.int().nonnegative();
export const unixSeconds = z.int();
/** Defaults to 0: a server without the `past` capability keeps no versions, and omits this field. */
export const keptBytes = count.default(0).describe('Size of the versions, which no total or quota counts.');

/** A request body that names an account, as `ss58_address` or by its alias `user_id`. */
export function accountBody<Shape extends z.ZodRawShape>(shape: Shape) {
  return z.preprocess(
    (body: unknown) =>
      typeof body === 'object' && body !== null && 'user_id' in body
        ? { ...body, ss58_address: ('ss58_address' in body ? body.ss58_address : null) ?? body.user_id }
        : body,
    z.object({ ss58_address: address, ...shape }),
  );
}

export const accountParams = z.object({ ss58_address: addressInUrl });
export const folderParams = accountParams.extend({ folder_hash: folderHash });
export const fileParams = folderParams.extend({ file_id: fileId });

/** A whole number in a URL. One too large to hold exactly is past every limit anyway. */
export const numberInUrl = z
  .string()
  .regex(/^\d+$/, 'expected a whole number, 0 or more')
  .transform((digits) => Math.min(Number(digits), Number.MAX_SAFE_INTEGER));

export const pageLimit = (size: PageSize): z.ZodType<number, string | undefined> =>
  numberInUrl
    .check(rule((limit) => (limit < 1 ? 'must be at least 1' : undefined)))
    .transform((limit) => Math.min(limit, size.cap))
    .default(size.default)
    .describe(`${size.default} by default, and lowered to ${size.cap}`);

export const pageQuery = (size: PageSize) => ({ offset: numberInUrl.default(0), limit: pageLimit(size) });

export const pageFields = { total_count: count, has_more: z.boolean(), offset: count, limit: count };
