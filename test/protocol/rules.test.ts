import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fromByteArray, toByteArray } from '../../src/protocol/bytes.ts';
import { nameProblem, pathHash, pathProblem, splitExtension } from '../../src/protocol/paths.ts';
import { renameText, uploadText } from '../../src/protocol/signed-texts.ts';
import { foldCase } from '../../src/protocol/text.ts';
import vectors from '../vectors.json' with { type: 'json' };

const longPath = (bytes: number) => `${'a/'.repeat(2000)}${'b'.repeat(bytes - 4000)}`;

describe('a path', () => {
  it.each([
    'a',
    ' ',
    '...',
    '.a/b.',
    '50%/a_b',
    `it's "so"`,
    '👩‍👩‍👧',
    'العربية/日本語',
    '😀'.repeat(255),
    'e\u0301'.repeat(255),
    longPath(4096),
  ])('may be unusual (%#)', (path) => expect(pathProblem(path)).toBeUndefined());

  it.each([
    ['', 'is empty'],
    ['/a', 'starts with a slash'],
    ['a/', 'ends with a slash'],
    ['a//b', 'has a segment that is empty'],
    ['a/./b', 'has a segment that is "."'],
    ['..', 'has a segment that is ".."'],
    ['a\\b', 'has a segment that contains "\\"'],
    ['a\0', 'has a segment that contains a control character (U+0000)'],
    ['a\u009b', 'has a segment that contains a control character (U+009B)'],
    ['a\udc00', 'has a segment that contains a lone surrogate (U+DC00)'],
    ['a'.repeat(256), 'has a segment that is longer than 255 characters'],
    [longPath(4097), 'is longer than 4096 bytes'],
    [Array(6).fill('語'.repeat(250)).join('/'), 'is longer than 4096 bytes'],
  ])('is refused with its cause (%#)', (path, problem) => expect(pathProblem(path)).toBe(problem));

  it('is no file name if it has a slash', () => expect(nameProblem('a/b')).toBe('contains "/"'));

  it('has one hash in NFC and NFD', () => {
    const { old, old_path_hash } = vectors.rename.pairs[2];
    expect([pathHash(old.normalize('NFC')), pathHash(old.normalize('NFD'))]).toEqual([
      old_path_hash,
      old_path_hash,
    ]);
  });
});

it.each([
  ['a.tar.gz', 'a.tar', '.gz'],
  ['.profile', '.profile', ''],
  ['README', 'README', ''],
])('%s has the stem %s and the extension "%s"', (name, stem, extension) => {
  expect(splitExtension(name)).toEqual({ stem, extension });
});

it.each([
  ['ÉTÉ', 'été'],
  ['ПРИВЕТ', 'привет'],
  ['ΟΔΟΣ', 'οδοσ'],
  ['STRAẞE', 'strasse'],
  ['İSTANBUL', 'istanbul'],
  ['ǅ', 'ǆ'],
])('%s folds as %s does', (upper, lower) => expect(foldCase(upper)).toBe(foldCase(lower)));

it('spells the signed texts as other implementations do', () => {
  expect(renameText(vectors.rename.pairs)).toBe(vectors.rename.signed_text);
  for (const file of vectors.files) expect(uploadText(file.ciphertext_hash)).toBe(file.signed_text);
});

it('turns any bytes into hex and back', () => {
  const property = fc.property(fc.array(fc.nat(255)), (bytes) => {
    expect(toByteArray(fromByteArray(bytes))).toEqual(bytes);
  });
  fc.assert(property, { seed: 1 });
});
