import * as z from 'zod';
import { type ErrorCode, ProtocolError } from '../../protocol/errors.ts';

const wording: z.core.$ZodErrorMap = (issue) =>
  issue.code === 'invalid_type' && issue.input === undefined ? 'is required' : undefined;

/** Parses `input`, or throws an error that names the first invalid field. A schema's `rule` may override `code`. */
export function validate<Value>(schema: z.ZodType<Value>, input: unknown, code: ErrorCode): Value {
  const result = schema.safeParse(input, { error: wording });
  if (result.success) return result.data;
  const [issue] = result.error.issues as [z.core.$ZodIssue];
  const field = z.core.toDotPath(issue.path) || 'request';
  const ownCode: ErrorCode | undefined = issue.code === 'custom' ? issue.params?.code : undefined;
  throw new ProtocolError(
    ownCode ?? code,
    `${field}: ${issue.message.replace(/^Invalid (input|option): /, '')}`,
  );
}
