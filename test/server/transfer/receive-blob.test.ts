import { Buffer } from 'node:buffer';
import { expect, it } from 'vitest';
import { newFolder } from '../../support/folder.ts';
import { expectError, streamOf } from '../../support/http.ts';
import { expectOnlyLiveBlobs } from '../../support/stores.ts';
import { multipart } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';

const CONTENT = Uint8Array.from({ length: 300_000 }, (_, index) => index % 251);
const asIs = (body: Uint8Array) => body;

async function upload(
  content: Uint8Array,
  { plain = false, late = [], edit = asIs, declared = content } = {},
) {
  const folder = await newFolder();
  const fields = plain
    ? [
        ['account_ss58', folder.account],
        ['folder_hash', folder.hash],
        ['file', content, 'a'],
      ]
    : [
        ['manifest', JSON.stringify(await folder.manifest('a', declared))],
        ['ciphertext', content],
      ];
  const form = multipart([...fields, ...late]);
  const body = edit(form.body);
  const puts = [];
  const notePuts = (call, proceed) => {
    if (call.method === 'put') puts.push(call.args[1] instanceof ReadableStream ? 'streamed' : 'held');
    return proceed();
  };
  const pieces = Array.from({ length: Math.ceil(body.length / 50_000) }, (_, n) =>
    body.slice(n * 50_000, (n + 1) * 50_000),
  );
  const answer = await folder.send('POST', '/upload', {
    body: streamOf(pieces),
    headers: { ...form.headers, 'Content-Length': `${body.length}` },
    intercept: [notePuts],
  });
  await sweep();
  await expectOnlyLiveBlobs();
  return { folder, answer, puts };
}

it.each([false, true])('a form of known length streams into one object (plain: %s)', async (plain) => {
  const { folder, puts } = await upload(CONTENT, { plain });
  expect(puts).toEqual(['streamed']);
  expect(Buffer.from((await folder.download('a')).bytes).equals(CONTENT)).toBe(true);
});

it.each([
  ['no last line break', CONTENT, { edit: (body) => body.subarray(0, -2) }],
  ['text after the form', CONTENT, { edit: (body) => Buffer.concat([body, Buffer.from('the end')]) }],
  ['an unknown field after the content', CONTENT, { late: [['note', 'hello']] }],
  ['a large unknown field after no content', new Uint8Array(), { late: [['note', CONTENT]] }],
])('a form with %s is stored exactly, by a copy', async (_, content, shape) => {
  const { folder, answer, puts } = await upload(content, shape);
  expect([answer.ok.bytes_accepted, puts]).toEqual([content.length, ['streamed', 'streamed']]);
  expect(Buffer.from((await folder.download('a')).bytes).equals(content)).toBe(true);
});

it.each([
  ['a wrong hash', { declared: new Uint8Array(1) }],
  ['no closing boundary', { edit: (body) => body.subarray(0, -20) }],
])('a streamed form with %s leaves no file and no object', async (_, shape) => {
  const { folder, answer } = await upload(CONTENT, shape);
  expectError(answer, 400, 'invalid_manifest');
  expect(await folder.files()).toEqual([]);
});
