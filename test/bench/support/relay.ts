import assert from 'node:assert/strict';
import { join } from 'node:path';
import { serve } from './command.ts';
import { send } from './http.ts';
import { median } from './median.ts';

export const ROUND_TRIP_MS = 40;

/** Gives the URL by which a client reaches the server at `url`. */
export type Link = (url: string) => Promise<string>;

export const loopback: Link = async (url) => url;

export const distant: Link = async (url) => {
  const script = join(import.meta.dirname, '../processes/relay.ts');
  const relay = await serve(process.execPath, [script, new URL(url).port, `${ROUND_TRIP_MS}`]);
  const times: number[] = [];
  while (times.length < 5) {
    const started = performance.now();
    await send({ method: 'GET', url: relay });
    times.push(performance.now() - started);
  }
  console.error(`  a request through the relay: ${median(times).toFixed(1)} ms`);
  // A timer may fire a millisecond early.
  assert(Math.min(...times) >= ROUND_TRIP_MS - 2, 'the relay does not delay');
  return relay;
};
