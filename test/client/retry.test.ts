import { afterEach, expect, test, vi } from 'vitest';
import { type ClientOptions, createClient } from '../../src/client/index.ts';

const refusal = (status: number, error: string, headers = {}) =>
  Response.json({ Error: { error, message: error } }, { status, headers });
const folders = () => Response.json({ Success: { base_address: 'a', folders: [] } });

/** A client of a server that gives these answers in turn, and the last one ever after. */
function scripted(answers: (() => Response)[], more: Partial<ClientOptions> = {}) {
  const times: number[] = [];
  const fetch = async () => answers[Math.min(times.push(Date.now()), answers.length) - 1]();
  const settings = { server: 'https://hcfs.test', account: 'a', token: 't', retry: { delayMs: 0 }, ...more };
  return { times, client: createClient({ ...settings, fetch }) };
}

async function onFakeClock(work: () => Promise<unknown>) {
  vi.useFakeTimers();
  let ended = false;
  const result = work().finally(() => {
    ended = true;
  });
  while (!ended) await vi.advanceTimersToNextTimerAsync();
  return result;
}
afterEach(() => void vi.useRealTimers());

test('a read outlasts a dead connection, a proxy error and a server fault', async () => {
  const dead = () => {
    throw new TypeError('fetch failed');
  };
  const proxy = () => new Response('<html>', { status: 502 });
  const { client, times } = scripted([dead, proxy, () => refusal(500, 'database_error'), folders]);
  expect((await client.listFolders()).folders).toEqual([]);
  expect(times).toHaveLength(4);
});

test('the pauses double, and Retry-After comes on top', async () => {
  const fault = () => refusal(500, 'database_error');
  const busy = () => refusal(429, 'rate_limited', { 'Retry-After': '30' });
  const { client, times } = scripted([fault, fault, busy, folders], { retry: { delayMs: 1000 } });
  await onFakeClock(() => client.listFolders());
  const pauses = times.slice(1).map((time, index) => time - times[index]);
  for (const [index, [least, most]] of [
    [500, 1000],
    [1000, 2000],
    [32_000, 34_000],
  ].entries()) {
    expect(pauses[index]).toBeGreaterThanOrEqual(least);
    expect(pauses[index]).toBeLessThanOrEqual(most);
  }
});

test.each([
  ['a refusal', () => refusal(403, 'forbidden'), 'forbidden', 1],
  ['a wait of an hour', () => refusal(503, 'overloaded', { 'Retry-After': '3600' }), 'overloaded', 1],
  ['a lasting fault', () => refusal(503, 'overloaded'), 'overloaded', 6],
  ['a redirect', () => Response.redirect('https://elsewhere.test/'), 'bad_answer', 1],
  ["a proxy's 404", () => new Response('Not Found', { status: 404 }), 'bad_answer', 1],
  ['an answer of the wrong shape', () => Response.json({ Success: { folders: 1 } }), 'bad_answer', 1],
])('%s is reported after the tries it deserves', async (_, answer, code, tries) => {
  const { client, times } = scripted([answer]);
  await expect(client.listFolders()).rejects.toMatchObject({ code });
  expect(times).toHaveLength(tries);
});

test('a write without a precondition is repeated only if it surely did not apply', async () => {
  const { client, times } = scripted([() => refusal(429, 'rate_limited'), () => refusal(503, 'overloaded')]);
  await expect(client.unregisterFolder('0'.repeat(16))).rejects.toMatchObject({ code: 'overloaded' });
  expect(times).toHaveLength(2);
});

test('an abort ends the tries with its own reason', async () => {
  const controller = new AbortController();
  const options = { signal: controller.signal, onFailedAttempt: () => controller.abort(new Error('enough')) };
  const { client, times } = scripted([() => refusal(503, 'overloaded', { 'Retry-After': '120' })], options);
  await expect(client.listFolders()).rejects.toThrow('enough');
  expect(times).toHaveLength(1);
});

test('an endless answer is given up', async () => {
  const piece = new Uint8Array(1 << 20).fill(32);
  const endless = () => new Response(new ReadableStream({ pull: (controller) => controller.enqueue(piece) }));
  await expect(scripted([endless]).client.listFolders()).rejects.toThrow('larger than 64 MiB');
});
