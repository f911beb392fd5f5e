import { expect, test } from 'vitest';
import { type Content, openLink, openShares } from '../../src/client/index.ts';
import vectors from '../vectors.json' with { type: 'json' };
import { textOf } from './support/bytes.ts';
import { newAccount, worker } from './support/folders.ts';

const phrase = vectors.recovery_phrase;
const TEXT = 'Grüße 👋';
const bytes = new TextEncoder().encode(TEXT);

test.each<[string, Content, string]>([
  ['a string', TEXT, TEXT],
  ['an empty string', '', ''],
  ['an ArrayBuffer', bytes.slice().buffer, TEXT],
  ['a Uint8Array', bytes, TEXT],
  ['a Blob', new Blob([TEXT]), TEXT],
])('%s is content for every call that takes it', async (_, content, text) => {
  const { open, options } = await newAccount();
  const folder = await open({ allowPlain: true });
  for (const file of [await folder.upload('a', content), await folder.uploadPlain('b', content)]) {
    expect(await textOf(folder.download(file))).toBe(text);
    expect(await folder.saltedHash(content)).toBe(file.saltedHash);
  }
  const { link } = await (await openShares({ ...options, phrase })).upload('c', content);
  const shared = await (await openLink(link, { fetch: worker })).unlock();
  expect(await textOf(shared.download())).toBe(text);
});

test.each<[string, unknown]>([
  ['undefined', undefined],
  ['null', null],
  ['a number', 5],
  ['a plain object', { text: TEXT }],
  ['an array', [1, 2]],
  ['a Uint16Array', new Uint16Array(2)],
  ['a source without a size', { read: async () => bytes }],
  ['a source with a negative size', { size: -1, read: async () => bytes }],
])('%s is refused before any request', async (_, value) => {
  const { open, options } = await newAccount();
  const fetch = () => Promise.reject(new Error('a request was made'));
  const [folder, shares] = [await open({ fetch }), await openShares({ ...options, phrase, fetch })];
  const content = value as Content;
  for (const call of [
    () => folder.upload('a', content),
    () => folder.uploadPlain('a', content),
    () => folder.saltedHash(content),
    () => shares.upload('a', content),
  ]) {
    await expect(call()).rejects.toMatchObject({ code: 'invalid_argument' });
  }
});

test('a stream of anything but bytes is refused', async () => {
  const { folder } = await newAccount();
  async function* lines() {
    yield TEXT;
  }
  await expect(folder.upload('a', lines() as never)).rejects.toMatchObject({ code: 'invalid_argument' });
  expect((await folder.list()).files).toEqual([]);
});

test('an entry without a path is refused alone', async () => {
  const { folder } = await newAccount();
  const results = await folder.uploadMany([{ content: TEXT } as never, { path: 'a', content: TEXT }]);
  expect(results).toMatchObject([{ error: { code: 'invalid_argument' } }, { file: { path: 'a' } }]);
});
