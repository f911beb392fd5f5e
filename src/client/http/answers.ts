import type * as z from 'zod';
import { MiB } from '../../protocol/limits.ts';
import { conflictEnvelope, errorEnvelope, flatError } from '../../protocol/schemas/envelope.ts';
import { Diagnosis, HcfsError } from '../base/errors.ts';
import { connectionFailure } from './faults.ts';
import { pageOf } from './gateways.ts';
import { STALL_MS, Stall } from './stall.ts';

/** Several times the largest page, and little enough that an endless answer cannot exhaust memory. */
const MAX_ANSWER_BYTES = 64 * MiB;

/** The stall time and route of each response. They are kept here so that the Response stays as `fetch` made it. */
export const arrivals = new WeakMap<Response, { stallMs: number; via: string }>();

/** Yields a response's body. The stall timer runs only while a piece is awaited, so a slow consumer causes no stall. */
export async function* piecesOf(response: Response): AsyncGenerator<Uint8Array> {
  const reader = response.body?.getReader();
  if (!reader) return;
  const { stallMs = STALL_MS, via = '' } = arrivals.get(response) ?? {};
  const what = `the answer broke off${via}`;
  // A stream that failed has nothing to free.
  const free = (): Promise<void> => reader.cancel().catch(() => {});
  let hasStalled = false;
  const giveUp = (): void => {
    hasStalled = true;
    void free();
  };
  try {
    for (;;) {
      const timer = setTimeout(giveUp, stallMs);
      const next = await reader.read().finally(() => clearTimeout(timer));
      if (next.done) break;
      yield next.value;
    }
  } catch (error) {
    throw connectionFailure(what, error);
  } finally {
    await free();
  }
  if (hasStalled) throw new Stall(what, stallMs);
}

async function readText(response: Response): Promise<string> {
  const decoder = new TextDecoder();
  let text = '';
  let size = 0;
  for await (const piece of piecesOf(response)) {
    size += piece.length;
    if (size > MAX_ANSWER_BYTES) throw new HcfsError('bad_answer', 'the answer is larger than 64 MiB');
    text += decoder.decode(piece, { stream: true });
  }
  return text;
}

/** Gives undefined if the text is not JSON. */
function jsonOf(text: string): unknown {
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
  const body = jsonOf(await readText(response));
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

export async function refusalOf(response: Response, mayBeFlat = false): Promise<HcfsError> {
  const text = await readText(response);
  const body = jsonOf(text);
  const details = { status: response.status, retryAfterSeconds: retryAfterOf(response) };
  const refusal =
    errorEnvelope.safeParse(body).data?.Error ??
    conflictEnvelope.safeParse(body).data?.Conflict ??
    (mayBeFlat ? flatError.safeParse(body).data : undefined);
  if (refusal) return new HcfsError(refusal.error, refusal.message.slice(0, 1000), details);
  const via = arrivals.get(response)?.via ?? '';
  const page = pageOf(response, text.slice(0, 256 * 1024));
  if (page) {
    const { code = 'bad_answer', says, isLasting } = page;
    return new Diagnosis(code, via ? `asked${via}: ${says}` : says, { ...details, isLasting });
  }
  // A proxy's 404 must never be taken for "no such file", so the status alone never decides the code.
  const unknown = `the answer${via} is HTTP ${response.status}, and not from an HCFS server`;
  return new HcfsError('bad_answer', unknown, details);
}
