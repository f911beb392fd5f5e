import { expect, test } from 'vitest';
import type { Folder } from '../../src/client/index.ts';
import { transferAll } from '../../src/client/transfer/schedule.ts';
import { utf8 } from '../../src/protocol/bytes.ts';
import { failBefore, on } from '../support/intercept.ts';
import { fetchWorker } from '../support/worker.ts';
import { textOf } from './support/bytes.ts';
import { intercept, loseAnswers, newAccount, offeringNothing, recording, store } from './support/folders.ts';

const numbered = (count: number) =>
  Array.from({ length: count }, (_, index) => `d/${String(index).padStart(3, '0')}`);
const PATHS = numbered(12);

/** Gives each file's outcome, or the code of its error, by path. */
async function each<File>(folder: Folder, files: File[], work) {
  const outcomes = {};
  await transferAll(folder, files, {
    sizeOf: () => 5,
    async transfer(file, lane) {
      outcomes[file.path ?? file] = await work(file, lane).catch((error) => error.code);
    },
  });
  return outcomes;
}

const uploadAll = (folder: Folder, paths = PATHS) =>
  each(folder, paths, async (path, lane) => (await lane.upload(path, utf8(path))).path);
const downloadAll = (folder: Folder, files) =>
  each(folder, files, async (file, lane) => textOf(await lane.download(file)));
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
  const transfer = async (path, lane) => void (await lane.upload(path, utf8(path)));
  await expect(transferAll(folder, PATHS, { sizeOf: () => 5, transfer })).rejects.toMatchObject({
    code: 'unauthorized',
  });
});
