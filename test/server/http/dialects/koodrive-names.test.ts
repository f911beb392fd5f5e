import { beforeEach, expect, it, vi } from 'vitest';
import { expectKooDriveError, kooDrive, pathOfBytes, record } from '../../../support/dialects.ts';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { isWrite, on, precededBy } from '../../../support/intercept.ts';
import { expectCountersExact } from '../../../support/stores.ts';

const STAMP = '_20260304_050607';

let folder: Folder;

beforeEach(async () => {
  vi.setSystemTime('2026-03-04T05:06:07.890Z');
  folder = await newFolder();
});

const inMode2 = (id: string, name: string, options = {}) =>
  kooDrive(folder, id, { name, renameMode: 2 }, options);
const finalName = async (id: string, name: string, options = {}) =>
  (await inMode2(id, name, options)).json.name;

it.each([
  ['one dot', 'report.pdf', `report${STAMP}.pdf`],
  ['no dot', 'Download', `Download${STAMP}`],
  ['several dots', 'backup.2026.tar.gz', `backup.2026.tar${STAMP}.gz`],
  ['a leading dot', '.profile', `.profile${STAMP}`],
  ['a trailing dot', 'etc.', `etc${STAMP}.`],
  ['just room for it', `${'x'.repeat(230)}.pdf`, `${'x'.repeat(230)}${STAMP}.pdf`],
  ['250 characters', `${'x'.repeat(246)}.pdf`, `${'x'.repeat(230)}${STAMP}.pdf`],
  ['250 wide characters', `${'😀'.repeat(246)}.pdf`, `${'😀'.repeat(230)}${STAMP}.pdf`],
  ['an extension that leaves no room', `a.${'x'.repeat(248)}`, `a.${'x'.repeat(232)}${STAMP}`],
])('puts the timestamp into a taken name with %s', async (_, name, expected) => {
  const [holder, file] = await folder.add(name, 'file');
  expect(await finalName(file.id, name)).toBe(expected);
  expect(await folder.file(expected)).toMatchObject({ id: file.id, file_name: expected, revision_seq: 2 });
  expect(await folder.file(name)).toEqual(holder);
});

it('shortens the stem further for a number', async () => {
  const name = `${'x'.repeat(246)}.pdf`;
  const [first, second] = await folder.add('first', 'second', name);
  await finalName(first.id, name);
  expect(await finalName(second.id, name)).toBe(`${'x'.repeat(228)}${STAMP}_2.pdf`);
});

it('shortens the stem until the path fits, and refuses if it cannot', async () => {
  const [roomy, tight] = [pathOfBytes('roomy/', 4096 - 26), pathOfBytes('tight/', 4096 - 11)];
  const [one, other] = await folder.add(`${roomy}/a`, `${tight}/a`, `${roomy}/éééé.pdf`, `${tight}/b.pdf`);
  expect(await finalName(one.id, 'éééé.pdf')).toBe(`éé${STAMP}.pdf`);
  expectKooDriveError(await inMode2(other.id, 'b.pdf'), 400, 'longer than 4096 bytes');
});

it('counts past names that files and directories have, and takes the first gap', async () => {
  const [file] = await folder.add('file', 'a.txt/below', `a${STAMP}.txt`, `a${STAMP}_4.txt`);
  await record(folder, `a${STAMP}_2.txt`);
  expect(await finalName(file.id, 'a.txt')).toBe(`a${STAMP}_3.txt`);
});

it('adds no timestamp to the name that the file has', async () => {
  const [file] = await folder.add('a.txt');
  expect(await finalName(file.id, 'a.txt')).toBe('a.txt');
  expect(await folder.files()).toEqual([file]);
});

it('steps past each name that is taken just before its write', async () => {
  const [file] = await folder.add('file');
  const rivals = ['a.txt', `a${STAMP}.txt`];
  const intercept = [
    on(
      isWrite,
      precededBy(() => folder.add(rivals.shift())),
      2,
    ),
  ];
  expect(await finalName(file.id, 'a.txt', { intercept })).toBe(`a${STAMP}_2.txt`);
});

it('gives each of 8 files that want one name at once a name of its own', async () => {
  const files = await folder.add(...Array.from({ length: 8 }, (_, index) => `file-${index}`));
  const names = await Promise.all(files.map(({ id }) => finalName(id, 'a.txt')));

  const numbered = Array.from({ length: 6 }, (_, index) => `a${STAMP}_${index + 2}.txt`);
  expect(names.toSorted()).toEqual(['a.txt', `a${STAMP}.txt`, ...numbered].sort());
  expect((await folder.files()).map((file) => [file.id, file.relative_path, file.revision_seq])).toEqual(
    files.map(({ id }, index) => [id, names[index], 2]),
  );
  await expectCountersExact();
});

it('gives the name to one of several files in mode 3, and 409 to the rest', async () => {
  const files = await folder.add('1', '2', '3', '4');
  const answers = await Promise.all(files.map(({ id }) => kooDrive(folder, id, { name: 'a.txt' })));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 409, 409, 409]);
});

it('counts up to 1,032 within one second, and then refuses', async () => {
  const [last, file] = await folder.add('last', 'file', 'a', `a${STAMP}`);
  const taken = Array.from({ length: 1030 }, (_, index) => `a${STAMP}_${index + 2}`);
  for (let start = 0; start < taken.length; start += 500)
    await record(folder, ...taken.slice(start, start + 500));
  expect(await finalName(last.id, 'a')).toBe(`a${STAMP}_1032`);
  expectKooDriveError(await inMode2(file.id, 'a'), 409, 'already has that name');
  expect(await folder.file('file')).toEqual(file);
});
