import { expect, it } from 'vitest';
import { failBefore, on } from '../support/intercept.ts';
import { fetchWorker } from '../support/worker.ts';
import { newAccount } from './support/folders.ts';

it.each([
  ['put', 1],
  ['put', 4],
  ['get', 1],
  ['get', 4],
])('a passing fault of R2 at %s number %i costs a retry, and not the file', async (method, nth) => {
  let calls = 0;
  const fault = on(
    (call) => call.method === method && ++calls === nth,
    failBefore('We encountered an internal error. (10001)'),
  );
  const codes = [];
  const folder = await (await newAccount()).open({
    fetch: (url, init) => fetchWorker(new Request(url, init), { intercept: [fault] }),
    onFailedAttempt: ({ code }) => codes.push(code),
  });
  const content = new Uint8Array(100).fill(7);
  const file = await folder.upload('a', content, { chunkBytes: 64 });
  expect(await Array.fromAsync(folder.download(file))).toEqual([content]);
  expect(codes).toEqual(['storage_unavailable']);
});
