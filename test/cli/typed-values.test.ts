import { expect, test } from 'vitest';
import { matcherOf, parseEndings } from '../../src/cli/remote/matching.ts';
import { unwrapped } from '../../src/cli/settings/pasted.ts';
import { nearest } from '../../src/cli/terminal/nearest.ts';
import { parseDuration, parseSize, parseSizeLimit } from '../../src/cli/terminal/quantities.ts';

const [GiB, DAY] = [2 ** 30, 86_400];

test.each([
  [0, ['0']],
  [12, ['12 B', '12 bytes']],
  [1e6, ['1,000,000', '1 000 000', '1_000_000', '1MB', '1000kb', '1 megabyte']],
  [1.5e9, ['1,5GB', '1.5\u00a0GB', '"1.5gb"', '1,500.0MB']],
  [50 * GiB, ['50G', '50g', '50Gi', '50 GiB', '５０Ｇ']],
  [GiB / 2, ['.5G', '0,500GiB']],
])('the size %d is read from %j', (bytes, texts) => {
  expect(texts.map(parseSize)).toEqual(texts.map(() => bytes));
});

test('a size that is ambiguous, or none, is refused', () => {
  for (const text of [
    '',
    '-1',
    '1.000',
    '1,5',
    '1e9',
    '99999999TB',
    '5 Gbit',
    '5EB',
    '5 apples',
    'GB',
    'unlimited',
  ]) {
    expect(() => parseSize(text), text).toThrow('Give a size');
  }
  expect(() => parseSize('1,500GB')).toThrow(
    'The comma in 1,500 can be read in two ways: write 1500 or 1.500',
  );
});

test('no limit has several names', () => {
  for (const text of ['none', 'Unlimited', 'no limit', 'off']) expect(parseSizeLimit(text)).toBe(Infinity);
  expect(parseDuration('never')).toBe(Infinity);
});

test.each([
  [5400, ['90m', '90 min', '1h30m', '1 hour, 30 minutes', '1.5h', '1,5h']],
  [14 * DAY, ['2w', '2 weeks']],
  [90 * DAY, ['90d', '90D', '90 days', '3mo', '3 Months']],
  [365 * DAY, ['1y', '1 year']],
])('a time of %d s is read from %j', (seconds, texts) => {
  expect(texts.map(parseDuration)).toEqual(texts.map(() => seconds));
});

test('a time needs a unit that has one meaning', () => {
  for (const text of ['', '30', '0d', '-1d', '6M', '1h30', '2 moons']) {
    expect(() => parseDuration(text), text).toThrow('Give a time');
  }
});

test('a token is read without what was copied with it', () => {
  const pasted = [
    't=',
    'Bearer t=',
    '"t="',
    "'bearer  t='",
    '“t=”',
    '"Authorization: Bearer t="',
    'export ADMIN_TOKEN="t="',
    '"t=",',
    't=\u200b',
  ];
  expect(pasted.map(unwrapped)).toEqual(pasted.map(() => 't='));
});

test('a type is a category or an extension, however it is written', () => {
  for (const text of ['jpg', 'JPG', '.jpg', '*.jpg', 'jpg,']) expect(parseEndings(text)).toEqual(['.jpg']);
  expect(parseEndings('heic, tar.gz js')).toEqual(['.heic', '.tar.gz', '.js']);
  for (const text of ['Images', 'photos']) expect(parseEndings(text)).toEqual(parseEndings('image'));
  for (const text of ['imgae', 'other', '', 'a/b'])
    expect(() => parseEndings(text)).toThrow('neither a category');
});

const PATHS = ['a.jpg', 'a.jpg.txt', 'trip/2026/img_01.jpg', 'trip/.b.png', 'été [1].pdf', '#x!.md'];

test.each([
  ['*.JPG', ['a.jpg', 'trip/2026/img_01.jpg']],
  ['IMG_??.*', ['trip/2026/img_01.jpg']],
  ['2026/*.jpg', ['trip/2026/img_01.jpg']],
  ['trip/**/*.{jpg,png}', ['trip/2026/img_01.jpg', 'trip/.b.png']],
  ['/*.jpg', ['a.jpg']],
  ['E\u0301T*', ['été [1].pdf']],
  ['[1]', ['été [1].pdf']],
  [' [', ['été [1].pdf']],
  ['#*', ['#x!.md']],
  ['*', PATHS],
])('a search for %s finds %j', async (text, found) => {
  expect(PATHS.filter(await matcherOf(text))).toEqual(found);
});

test('the nearest name is found in any case', () => {
  const labels = ['default', 'Photos', 'Fotos été'];
  expect(['DEFAULT', 'photo', 'fotos ete'].map((typed) => nearest(typed, labels)?.name)).toEqual(labels);
});
