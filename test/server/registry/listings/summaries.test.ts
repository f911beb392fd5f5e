import { expect, it } from 'vitest';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { advanceClock } from '../../../support/stores.ts';
import { moveTo } from '../../../support/wire.ts';

const TYPES = {
  image: 'png jpg jpeg gif webp svg bmp ico tiff',
  video: 'mp4 mov avi mkv webm flv wmv',
  audio: 'mp3 wav ogg flac aac m4a wma',
  document: 'doc docx xls xlsx ppt pptx txt csv rtf',
  pdf: 'pdf',
  archive: 'zip rar 7z tar gz bz2',
  code: 'js ts py rs go java c cpp html css json',
  other: 'exe png.bak constructor',
};
const SOURCES = ['desktop', 'console', 'mobile', 'other'];

const summary = async (folder: Folder, kind: string) => (await folder.getOfAccount(`get_${kind}_summary`)).ok;
const zeros = (names: string[]) =>
  Object.fromEntries(names.flatMap((name) => [name, `${name}_bytes`]).map((key) => [key, 0]));

it('gives an account that has stored nothing every field, as zero', async () => {
  const folder = await newFolder();
  expect(await summary(folder, 'user')).toEqual({
    ss58_address: folder.account,
    total_bytes: 0,
    file_count: 0,
    created_at: 0,
    updated_at: 0,
  });
  expect(await summary(folder, 'file_type')).toEqual(zeros(Object.keys(TYPES)));
  expect(await summary(folder, 'source')).toEqual(zeros(SOURCES));
});

it('counts every extension under its category, in either case, as a search by category does', async () => {
  const folder = await newFolder();
  const [file] = await folder.add('first');
  expect(await summary(folder, 'file_type')).toMatchObject({ other: 1, other_bytes: 5 });
  (await folder.rename([moveTo(file, 'first.pdf')])).ok;
  expect(await summary(folder, 'file_type')).toMatchObject({ other: 0, pdf: 1, pdf_bytes: 5 });
  (await folder.delete('first.pdf')).ok;

  const expected = {};
  for (const [category, list] of Object.entries(TYPES)) {
    const names = list.split(' ').map((type, index) => `x.${index % 2 ? type.toUpperCase() : type}`);
    for (const name of names) (await folder.upload(name, 'x', { size_bytes: 3 })).ok;
    Object.assign(expected, { [category]: names.length, [`${category}_bytes`]: 3 * names.length });
    if (category !== 'other') {
      const { files } = (await folder.getOfAccount('search_files', { file_type: category })).ok;
      expect(files.map(({ file_name }) => file_name)).toEqual(names.reverse());
    }
  }
  expect(await summary(folder, 'file_type')).toEqual(expected);
});

it("counts by the manifest's source, which a replacement changes only if it names one", async () => {
  const folder = await newFolder();
  for (const [index, source] of ['desktop', 'Desktop', 'console', 'fridge', null].entries())
    (await folder.upload(`${index}`, 'x', { source, size_bytes: 2 ** 32 })).ok;
  (await folder.replace('0', 'x', { source: 'mobile' })).ok;
  (await folder.replace('1', 'xx')).ok;
  expect(await summary(folder, 'source')).toEqual({
    desktop: 1,
    desktop_bytes: 2,
    console: 1,
    console_bytes: 2 ** 32,
    mobile: 1,
    mobile_bytes: 1,
    other: 2,
    other_bytes: 2 ** 33,
  });
});

it('totals every folder of an account, from its first write to its last', async () => {
  const folder = await newFolder();
  const { created_at } = (await folder.upload('a', 'x', { size_bytes: 10 })).ok;
  advanceClock(100);
  const { timestamp } = (await folder.uploadPlain('b', 'xx', { folder_hash: '' })).ok;
  advanceClock(100);
  expect(await summary(folder, 'user')).toMatchObject({
    file_count: 2,
    total_bytes: 12,
    created_at,
    updated_at: timestamp,
  });
});
