import { expect, test, vi } from 'vitest';
import type { Folder } from '../../src/client/index.ts';
import { utf8 } from '../../src/protocol/bytes.ts';
import { failBefore, on } from '../support/intercept.ts';
import { fetchWorker } from '../support/worker.ts';
import { textOf } from './support/bytes.ts';
import { intercept, loseAnswers, newAccount, offeringNothing, recording, store } from './support/folders.ts';

const numbered = (count: number) =>
  Array.from({ length: count }, (_, index) => `d/${String(index).padStart(3, '0')}`);
const PATHS = numbered(12);

const entriesOf = (paths: string[]) => paths.map((path) => ({ path, content: utf8(path) }));

/** Gives each file's path, or the code of its error, by path. */
async function uploadAll(folder: Folder, paths = PATHS) {
  const outcomes = {};
  function onResult({ path, file, error }): void {
    outcomes[path] = file?.path ?? error.code;
  }
  await folder
    .uploadMany(entriesOf(paths), { onResult })
    .catch((error) => expect(error.code).toBe('unreachable'));
  return outcomes;
}

/** Gives each file's text, or the code of its error, by path. */
async function downloadAll(folder: Folder, files) {
  const outcomes = {};
  await folder.downloadMany(files, async ({ file, content }) => {
    outcomes[file.path] = await textOf(content).catch((error) => error.code);
  });
  return outcomes;
}
const asThemselves = (paths: string[]) => Object.fromEntries(paths.map((path) => [path, path]));

test('300 small files go up in two requests, and come down in two', async () => {
  const { routes, fetch } = recording();
  const folder = await (await newAccount()).open({ fetch });
  const paths = numbered(300);
  expect(await uploadAll(folder, paths)).toEqual(asThemselves(paths));
  expect(await downloadAll(folder, (await folder.list()).files)).toEqual(asThemselves(paths));
  expect(routes).toEqual([
    'health',
    'upload_batch',
    'upload_batch',
    'get_state',
    'download_batch',
    'download_batch',
  ]);
});

test('a server without batches gets a request for each file', async () => {
  const { routes, fetch } = recording();
  const folder = await (await newAccount()).open({ fetch: offeringNothing(fetch) });
  await uploadAll(folder);
  expect(await downloadAll(folder, (await folder.list()).files)).toEqual(asThemselves(PATHS));
  expect(new Set(routes)).toEqual(new Set(['upload', 'get_state', 'download']));
});

test('a file that is refused, or has changed or gone, fails alone with the error of its own request', async () => {
  const { folder } = await newAccount();
  const [taken] = await store(folder, PATHS[3]);
  expect(await uploadAll(folder, [...PATHS, 'a\\b'])).toEqual({
    ...asThemselves(PATHS),
    [PATHS[3]]: 'conflict',
    'a\\b': 'invalid_path',
  });
  const { files } = await folder.list();
  await folder.upload(taken.path, utf8('new'), { replaces: taken });
  await folder.remove([await folder.find(PATHS[5])]);
  expect(await downloadAll(folder, files)).toEqual({
    ...asThemselves(PATHS),
    [PATHS[3]]: 'conflict',
    [PATHS[5]]: 'not_found',
  });
});

test.each([1, 99])('%i lost answers neither double nor lose a file, and hide no conflict', async (times) => {
  const { open, folder } = await newAccount();
  await store(folder, PATHS[3]);
  const outcomes = await uploadAll(await open({ fetch: loseAnswers('/upload_batch', times) }));
  expect(outcomes).toEqual({ ...asThemselves(PATHS), [PATHS[3]]: times === 1 ? 'conflict' : 'unreachable' });
  expect((await folder.list()).files.map((file) => file.revisionSeq)).toEqual(PATHS.map(() => 1));
});

test.each([false, true])(
  "a batch over the Worker's CPU time goes file by file, unless it was committed first: %s",
  async (isCommitted) => {
    const { routes, fetch } = recording(
      intercept('_batch', async (pass) => {
        if (isCommitted) await (await pass()).arrayBuffer();
        return new Response('error code: 1102', { status: 503 });
      }),
    );
    const folder = await (await newAccount()).open({ fetch });
    expect(await uploadAll(folder)).toEqual(asThemselves(PATHS));
    expect(routes.filter((route) => route.startsWith('upload'))).toEqual([
      'upload_batch',
      ...(isCommitted ? [] : PATHS.map(() => 'upload')),
    ]);
    expect(await downloadAll(folder, (await folder.list()).files)).toEqual(asThemselves(PATHS));
  },
);

test.each(['put', 'get'])(
  'a fault of R2 at one %s costs a second request for that file alone',
  async (method) => {
    const calls = [];
    const fault = on((call) => call.method === method && calls.push(call) === 5, failBefore('10001'));
    const folder = await (await newAccount()).open({
      fetch: (url, init) => fetchWorker(new Request(url, init), { intercept: [fault] }),
    });
    await uploadAll(folder);
    expect(await downloadAll(folder, (await folder.list()).files)).toEqual(asThemselves(PATHS));
    expect(calls).toHaveLength(PATHS.length + 1);
  },
);

test('an answer that is cut off goes on with the files that are missing, and an altered blob is refused', async () => {
  const { open, folder } = await newAccount();
  await uploadAll(folder);
  const asked = [];
  const fetch = intercept('/download_batch', async (pass, init, count) => {
    asked.push(JSON.parse(init.body).files.length);
    const frames = await (await pass()).bytes();
    if (count === 1) return new Response(frames.subarray(0, (frames.length / PATHS.length) * 4.5));
    frames[frames.length - 1] ^= 1;
    return new Response(frames);
  });
  const { files } = await folder.list();
  expect(await downloadAll(await open({ fetch }), files)).toEqual({
    ...asThemselves(PATHS),
    [files.at(-1).path]: 'integrity',
  });
  expect(asked).toEqual([12, 8]);
});

test('a failure that ends the work is thrown once every file that began has ended', async () => {
  const { options, open } = await newAccount();
  const folder = await open({ token: `${options.token}0` });
  const onResult = vi.fn();
  await expect(folder.uploadMany(entriesOf(PATHS), { onResult })).rejects.toMatchObject({
    code: 'unauthorized',
  });
  expect(onResult).toHaveBeenCalledTimes(PATHS.length);
});

test('1,000 small files take five requests, and their results come in order', {
  timeout: 60_000,
}, async () => {
  const { routes, fetch } = recording();
  const folder = await (await newAccount()).open({ fetch });
  const paths = numbered(1000);
  const results = await folder.uploadMany(entriesOf(paths));
  expect(results.map(({ file }) => file.path)).toEqual(paths);
  expect(routes).toEqual(['health', ...Array(4).fill('upload_batch')]);
});

test('entries of every kind go in one call, and a bad one fails alone', async () => {
  const { routes, fetch } = recording();
  const folder = await (await newAccount()).open({ fetch });
  const large = new Uint8Array(600_000).fill(7);
  const onProgress = vi.fn();
  async function* stream() {
    yield utf8('streamed');
  }
  async function* entries() {
    yield { path: 'first', content: 'blob', attributes: { modifiedMs: 5 }, onProgress };
    yield { path: 'large', content: large };
    yield { path: 'stream', content: stream() };
    yield { path: 'number', content: 5 };
    yield* entriesOf([...PATHS, PATHS[0]]);
  }
  const results = await folder.uploadMany(entries());
  expect(results.map(({ path, error }) => error?.code ?? path)).toEqual([
    ...['first', 'large', 'stream', 'invalid_argument'],
    ...[...PATHS, 'conflict'],
  ]);
  expect(routes.filter((route) => route.startsWith('upload'))).toEqual(['upload', 'upload', 'upload_batch']);
  expect(onProgress.mock.calls).toEqual([[4]]);
  expect((await folder.find('first')).attributes).toMatchObject({ modifiedMs: 5 });

  const files = results.flatMap(({ file }) => file ?? []);
  routes.length = 0;
  const sizes = [];
  for await (const { file, content } of folder.downloadMany(files))
    sizes.push([file.path, (await textOf(content)).length]);
  expect(sizes).toEqual(files.map(({ path, size }) => [path, size]));
  expect(routes).toEqual(['download_batch', 'download']);
  expect((await folder.bytes(files[1])).every((byte, index) => byte === large[index])).toBe(true);
  expect(await folder.bytes(files[0])).toEqual(utf8('blob'));
});

test('an endless source is read only a few batches ahead, and a cancel ends it', async () => {
  const stop = new AbortController();
  const fetch = intercept('/upload_batch', async (_pass, _init, count) => {
    if (count === 4) stop.abort();
    while (!stop.signal.aborted) await new Promise((resolve) => setTimeout(resolve, 5));
    throw stop.signal.reason;
  });
  const folder = await (await newAccount()).open({ fetch, signal: stop.signal });
  let taken = 0;
  function* endless() {
    for (;;) yield { path: `file${taken++}`, content: utf8('x') };
  }
  await expect(folder.uploadMany(endless())).rejects.toMatchObject({ name: 'AbortError' });
  expect(taken).toBe(4 * 250 + 1);
});

test('files that nobody reads are not fetched, and a caller that stops leaves no request running', async () => {
  const { open, folder } = await newAccount();
  await uploadAll(folder);
  const { files } = await folder.list();
  const signals = [];
  const fetch = intercept('/download_batch', async (_pass, { signal }) => {
    signals.push(signal);
    await new Promise((resolve) => signal.addEventListener('abort', resolve));
    throw signal.reason;
  });
  const stalled = await open({ fetch });
  await stalled.downloadMany(files, async () => {});
  expect(signals).toEqual([]);
  for await (const { content } of stalled.downloadMany(files)) {
    textOf(content).catch(() => {});
    await vi.waitFor(() => expect(signals).toHaveLength(1));
    break;
  }
  expect(signals[0].aborted).toBe(true);
});

test('the deprecated `batches` still sends and fetches', async () => {
  const { folder } = await newAccount();
  const files = (await folder.batches.upload(entriesOf(PATHS))).map(({ value }) => value);
  expect(await Array.fromAsync(folder.batches.download(files), textOf)).toEqual(PATHS);
});

test.each(['AbortError', 'unauthorized'])(
  '%s ends the call while its source has no entry to give',
  async (cause) => {
    const stop = new AbortController();
    const { options, open } = await newAccount();
    const folder = await open({ token: `${options.token}0`, signal: stop.signal });
    async function* idle() {
      if (cause === 'AbortError') stop.abort();
      else yield { path: 'large', content: new Uint8Array(600_000) };
      await new Promise(() => {});
    }
    const error = await folder.uploadMany(idle()).catch((thrown) => thrown);
    expect([error.name, error.code]).toContain(cause);
  },
);

test("an entry's onProgress that throws hides no stored file of its batch", async () => {
  const { folder } = await newAccount();
  const onResult = vi.fn();
  function onProgress(): void {
    throw new Error('mine');
  }
  const entries = entriesOf(PATHS).map((entry) => ({ ...entry, onProgress }));
  await expect(folder.uploadMany(entries, { onResult })).rejects.toThrow('mine');
  expect(onResult.mock.calls.map(([{ file }]) => file.path)).toEqual(PATHS);
});
