import type * as z from 'zod';
import { MiB } from '../../protocol/limits.ts';
import { conflictEnvelope, errorEnvelope } from '../../protocol/schemas/envelope.ts';
import { HcfsError } from '../errors.ts';

/** Several times the largest page, and little enough that an endless answer cannot exhaust memory. */
const MAX_ANSWER_BYTES = 64 * MiB;

export function connectionFailure(what: string, error: unknown): HcfsError {
  // Node's fetch says only "fetch failed", and keeps the reason in the cause.
  const reason = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  const text = reason instanceof Error ? reason.message || ('code' in reason && reason.code) : reason;
  return new HcfsError('unreachable', `${what} (${String(text)})`, { cause: error });
}

export async function* piecesOf(response: Response): AsyncGenerator<Uint8Array> {
  const reader = response.body?.getReader();
  if (!reader) return;
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } catch (error) {
    throw connectionFailure('the answer broke off', error);
  } finally {
    // Frees the connection if the caller stopped early. A stream that failed has nothing to free.
    await reader.cancel().catch(() => {});
  }
}

/** The body as JSON, or undefined if it is something else. */
async function readJson(response: Response): Promise<unknown> {
  const decoder = new TextDecoder();
  let text = '';
  let size = 0;
  for await (const piece of piecesOf(response)) {
    size += piece.length;
    if (size > MAX_ANSWER_BYTES) throw new HcfsError('bad_answer', 'the answer is larger than 64 MiB');
    text += decoder.decode(piece, { stream: true });
  }
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export async function parseAnswer<Answer>(
  response: Response,
  schema: z.ZodType<Answer>,
  flat = false,
): Promise<Answer> {
  const body = await readJson(response);
  const parsed = schema.safeParse(flat ? body : (body as { Success?: unknown } | null)?.Success);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const problem = issue?.path.length
    ? `${issue.path.join('.')}: ${issue.message}`
    : 'it is not the expected JSON';
  throw new HcfsError('bad_answer', `the answer does not follow the HCFS protocol (${problem})`);
}

function retryAfterOf(response: Response): number | undefined {
  const value = response.headers.get('Retry-After') ?? '';
  const seconds = /^\d+$/.test(value) ? Number(value) : (Date.parse(value) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? undefined : Math.max(0, seconds);
}

export async function refusalOf(response: Response): Promise<HcfsError> {
  const body = await readJson(response);
  const details = { status: response.status, retryAfterSeconds: retryAfterOf(response) };
  const refusal =
    errorEnvelope.safeParse(body).data?.Error ?? conflictEnvelope.safeParse(body).data?.Conflict;
  if (refusal) return new HcfsError(refusal.error, refusal.message.slice(0, 1000), details);
  // Some proxy's 404 must never pass for "no such file", so a status alone gives no protocol code.
  return new HcfsError(
    'bad_answer',
    `the answer is HTTP ${response.status}, and not from an HCFS server`,
    details,
  );
}
