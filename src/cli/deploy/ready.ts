import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { nodeFetch } from '../network/fetch.ts';

const ANSWER_WITHIN_MS = 10_000;

const readiness = z.object({ status: z.string().optional(), message: z.string().optional() });

async function problemOf(url: string): Promise<string | undefined> {
  try {
    const signal = AbortSignal.timeout(ANSWER_WITHIN_MS);
    const response = await nodeFetch(url, process.env)(`${url}/readyz`, { signal });
    const { status, message } = readiness.safeParse(await response.json().catch(() => ({}))).data ?? {};
    if (response.ok && status === 'ready') return undefined;
    return `answers ${response.status}${message ? ` (${message})` : ' without saying that it is ready'}`;
  } catch (error) {
    return `cannot be reached (${error instanceof Error ? error.message : error})`;
  }
}

/** Polls /readyz, since a new address takes a moment to answer. Returns the problem if the last try fails. */
export async function awaitReady(url: string, tries = 20, pauseMs = 3000): Promise<string | undefined> {
  const problem = await problemOf(url);
  if (problem === undefined || tries === 1) return problem;
  await sleep(pauseMs);
  return awaitReady(url, tries - 1, pauseMs);
}
