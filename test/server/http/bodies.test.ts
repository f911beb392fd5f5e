import { Buffer } from 'node:buffer';
import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { newFolder } from '../../support/folder.ts';
import { expectError, streamOf } from '../../support/http.ts';
import { expectOnlyLiveBlobs } from '../../support/stores.ts';
import { BOUNDARY, bytesOf, multipart } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';

const inPiecesOf = (bytes: Uint8Array, size: number) =>
  streamOf(
    Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
      bytes.slice(index * size, (index + 1) * size),
    ),
  );

describe('a JSON body', () => {
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');

  it.each([
    ['UTF-8', (text) => bytesOf(text)],
    ['UTF-8 with a mark', (text) => bytesOf(`\ufeff${text}`)],
    ['UTF-16LE with a mark', (text) => utf16(`\ufeff${text}`)],
    ['UTF-16BE with a mark', (text) => utf16(`\ufeff${text}`).swap16()],
    ['UTF-16LE', (text) => utf16(text)],
    ['UTF-16BE', (text) => utf16(text).swap16()],
  ])('is read in %s, a byte at a time, whatever its Content-Type', async (_, encode) => {
    const folder = await newFolder();
    const body = inPiecesOf(new Uint8Array(encode(JSON.stringify({ ...folder.ids, label: 'été 😀' }))), 1);
    (
      await folder.send('POST', '/register_folder', {
        body,
        headers: { 'Content-Type': 'text/plain; charset=latin1' },
      })
    ).ok;
    expect((await folder.getOfAccount('list_folders')).ok.folders).toMatchObject([{ label: 'été 😀' }]);
  });

  it.each([
    ['empty', '', 400, 'invalid_manifest', 'The body is empty'],
    [
      'broken',
      '{"label": secret}',
      400,
      'invalid_manifest',
      /^The body is not valid JSON( at position \d+)?\.$/,
    ],
    ['cut short', '{"label": "a', 400, 'invalid_manifest', 'not valid JSON'],
    ['no object', '[]', 400, 'invalid_manifest', 'expected object'],
    ['null', 'null', 400, 'invalid_manifest', 'expected object'],
    [
      'in a legacy code page',
      Buffer.from('{"label":"\xe9"}', 'latin1'),
      400,
      'invalid_manifest',
      'not valid UTF-8',
    ],
    [
      '33 levels deep',
      `{"a":${'['.repeat(32)}${']'.repeat(32)}}`,
      400,
      'invalid_manifest',
      'at most 32 levels',
    ],
    ['over 64 KiB', ' '.repeat(65_537), 413, 'payload_too_large', '64 KiB'],
  ])('is refused if it is %s', async (_, body, status, error, message) => {
    expectError(await (await newFolder()).send('POST', '/register_folder', { body }), status, error, message);
  });

  it('may be 32 levels deep and 64 KiB long', async () => {
    const folder = await newFolder();
    const text = JSON.stringify({
      ...folder.ids,
      label: '[[[[',
      deep: JSON.parse('['.repeat(31) + ']'.repeat(31)),
    });
    expect((await folder.send('POST', '/register_folder', { body: text.padEnd(65_536) })).status).toBe(200);
  });

  it('is refused if the connection breaks', async () => {
    const body = streamOf([bytesOf('{"label"'), new Error('reset')]);
    expectError(
      await (await newFolder()).send('POST', '/register_folder', { body }),
      400,
      'invalid_manifest',
      'cut short',
    );
  });
});

describe('a multipart body', () => {
  /** Content that keeps looking as if the boundary began. */
  const TRICKY = new Uint8Array([
    ...bytesOf(`\r\n--${BOUNDARY.slice(0, -1)}\r\n--\r`),
    0,
    0xff,
    0xc3,
    13,
    10,
  ]);

  async function prepare(content: Uint8Array = TRICKY) {
    const folder = await newFolder();
    const manifest = JSON.stringify(await folder.manifest('a', content));
    const form = multipart([
      ['manifest', manifest],
      ['ciphertext', content],
    ]);
    const post = (body: BodyInit, headers = {}) =>
      folder.send('POST', '/upload', { body, headers: { ...form.headers, ...headers } });
    return { folder, manifest, bytes: form.body, post };
  }

  it.each([1, 2, 3, 7, 64, 1000])('is read in pieces of %i bytes', async (size) => {
    const { folder, bytes, post } = await prepare();
    (await post(inPiecesOf(bytes, size))).ok;
    expect((await folder.download('a')).bytes).toEqual(TRICKY);
  });

  it('is read with filenames, unknown fields, a preamble and no final line break', async () => {
    const { folder, manifest, post } = await prepare();
    const { body } = multipart([
      ['comment', 'first'],
      ['manifest', manifest, 'manifest.json'],
      ['ciphertext', TRICKY, ''],
      ['comment', 'last'],
    ]);
    (await post(Buffer.concat([bytesOf('preamble\r\n'), body.slice(0, -2)]))).ok;
    expect((await folder.download('a')).bytes).toEqual(TRICKY);
  });

  it('is read as FormData writes it', async () => {
    const { folder, manifest } = await prepare();
    const body = new FormData();
    body.append('manifest', manifest);
    body.append('ciphertext', new Blob([TRICKY]));
    (await folder.send('POST', '/upload', { body })).ok;
    expect((await folder.download('a')).bytes).toEqual(TRICKY);
  });

  it('is refused wherever it is cut short, and leaves no file or object', async () => {
    const { folder, bytes, post } = await prepare();
    const cuts = [...bytes.keys()].filter(
      (cut) => (cut < 80 || cut > bytes.length - 150) && cut < bytes.length - 2,
    );
    for (const cut of cuts) expectError(await post(bytes.slice(0, cut)), 400, 'invalid_manifest');
    expect(await folder.files()).toEqual([]);
    await sweep();
    await expectOnlyLiveBlobs();
  });

  it('is refused if the connection breaks after whole parts have gone to R2', async () => {
    const { folder, bytes, post } = await prepare(new Uint8Array(12 * 2 ** 20));
    expectError(
      await post(streamOf([bytes.slice(0, 11 * 2 ** 20), new Error('reset')])),
      400,
      'invalid_manifest',
      'cut short',
    );
    expect(await folder.files()).toEqual([]);
    await sweep();
    await expectOnlyLiveBlobs();
  });

  it('is stored whole or refused with a 400, however its framing is damaged', async () => {
    const framing = (bytes: Uint8Array) =>
      [...bytes.keys()].filter((index) => index < 70 || index > bytes.length - 130);
    const property = fc.asyncProperty(
      fc.nat(198),
      fc.nat(6),
      fc.constantFrom('', '\r\n', '--', `\r\n--${BOUNDARY}`, '"', ':'),
      async (at, removed, added) => {
        const { folder, bytes, post } = await prepare();
        const start = framing(bytes)[at];
        const answer = await post(
          Buffer.concat([bytes.slice(0, start), bytesOf(added), bytes.slice(start + removed)]),
        );
        if (answer.status === 200) expect((await folder.download('a')).bytes).toEqual(TRICKY);
        else expectError(answer, 400, 'invalid_manifest');
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 120 });
  });

  it.each([
    [
      (manifest) => [
        ['ciphertext', TRICKY],
        ['manifest', manifest],
      ],
      'The first field must be manifest',
    ],
    [(manifest) => [['manifest', manifest]], 'ciphertext: must follow manifest'],
    [
      (manifest) => [
        ['manifest', manifest],
        ['ciphertext', TRICKY],
        ['ciphertext', 'more'],
      ],
      'must be last',
    ],
    [
      () => [
        ['manifest', '{'],
        ['ciphertext', TRICKY],
      ],
      'manifest is not valid JSON',
    ],
    [() => [['manifest', '']], 'manifest is empty'],
    [() => Array(40).fill(['comment', 'x']), 'more than 32 parts'],
  ])('is refused with its fields out of place (%#)', async (partsOf, message) => {
    const { folder, manifest, post } = await prepare();
    expectError(await post(multipart(partsOf(manifest)).body), 400, 'invalid_manifest', message);
    expect(await folder.files()).toEqual([]);
  });

  it.each(['application/json', 'multipart/form-data', 'application/x-www-form-urlencoded'])(
    'is refused as %s',
    async (type) => {
      const { bytes, post } = await prepare();
      expectError(
        await post(bytes, { 'Content-Type': type }),
        400,
        'invalid_manifest',
        'multipart/form-data, with a boundary',
      );
    },
  );

  it('is refused unread if it declares more than 100 MB, pointing to sessions', async () => {
    const { post } = await prepare();
    const body = streamOf([new Error('must not be read')]);
    expectError(
      await post(body, { 'Content-Length': '104857600' }),
      413,
      'payload_too_large',
      '/upload/session',
    );
  });
});
