import { expect, test } from 'vitest';
import { ignoreRules, patternRules } from '../../src/disk/ignore-rules.ts';
import { syncedPair } from './support/device.ts';

const LITTER = [
  ...['.DS_Store', '._photo.jpg', 'Icon\r', '.Trashes/501/x', '.Spotlight-V100/x', '.fseventsd/x'],
  ...['Thumbs.db', 'desktop.ini', '$RECYCLE.BIN/x', 'System Volume Information/x', 'a.pdf:Zone.Identifier'],
  ...['.directory', '.Trash-1000/files/x', 'lost+found/#12', '.nfs000000000123abcd', '.fuse_hidden0001'],
  ...['~$plan.docx', '~WRL0001.tmp', '.~lock.plan.odt#', '.notes.txt.swp', 'notes~', '#notes#', '.#notes'],
];
const FILES = [
  'doc.bak',
  'doc.tmp',
  '~',
  '#1',
  '.movie.swf',
  'old~/x',
  'lost+found',
  'my.DS_Store',
  '~notes',
];

test('litter is ignored at any depth, and files that only look like it are not', () => {
  const paths = [...LITTER, ...FILES].flatMap((path) => [path, `d/${path}`]);
  const rules = ignoreRules(false);
  expect(paths.filter((path) => rules.ignores(path, false))).toEqual(paths.slice(0, 2 * LITTER.length));
  expect(paths.filter((path) => patternRules(false, ['x.o']).ignores(path, false))).toEqual([]);
});

test('a rule with ! takes litter back, where it stands', () => {
  const rules = ignoreRules(false);
  rules.add('', '!*~\n!lost+found/');
  rules.add('d', '!.DS_Store');
  const paths = ['a~', 'lost+found/x', 'lost+found/.DS_Store', 'd/e/.DS_Store', '.DS_Store'];
  expect(paths.filter((path) => rules.ignores(path, false))).toEqual(['lost+found/.DS_Store', '.DS_Store']);
});

test('litter does not spread, and keeps no deleted directory alive', async () => {
  const { laptop, desktop, remote } = await syncedPair({ 'trip/day/a': 'A', 'plan.docx': 'P' });
  laptop.write({ '~$plan.docx': 'laptop' });
  desktop.write({ '~$plan.docx': 'desktop', 'trip/.DS_Store': 'x', 'trip/day/Thumbs.db': 'x' });
  await desktop.sync();
  laptop.remove('trip');
  for (const device of [laptop, desktop, laptop]) await device.sync();
  expect(remote.files()).toEqual({ 'plan.docx': 'P' });
  expect(laptop.tree()).toEqual({ 'plan.docx': 'P', '~$plan.docx': 'laptop' });
  expect(desktop.tree()).toEqual({ 'plan.docx': 'P', '~$plan.docx': 'desktop' });
});

test.each(['.a.swp', 'a~', '.Trash-1000/a', '._a', '~$a'])(
  '%s may be an only copy, and is not deleted',
  async (name) => {
    const { laptop, desktop } = await syncedPair({ 'trip/a': 'A' });
    const kept = { [`trip/${name}`]: 'x'.repeat(5000) };
    desktop.write(kept);
    laptop.remove('trip');
    for (const device of [laptop, desktop, desktop, laptop]) await device.sync();
    expect([laptop.tree(), desktop.tree()]).toEqual([{}, kept]);
  },
);

test('a directory with nothing but litter is an empty one, and a renamed one takes its litter along', async () => {
  const { laptop, desktop } = await syncedPair({ 'd/a': 'A' });
  desktop.write({ 'new/.DS_Store': 'x', 'd/.DS_Store': 'x' });
  laptop.move('d', 'e');
  for (const device of [laptop, desktop, laptop]) await device.sync();
  expect(laptop.tree()).toEqual({ 'e/a': 'A', 'new/': '' });
  expect(desktop.tree()).toEqual({ 'e/a': 'A', 'e/.DS_Store': 'x', 'new/.DS_Store': 'x' });
});

test('litter that was stored before it was ignored stays on both sides', async () => {
  const stored = { 'd/.DS_Store': 'x', 'a~': 'old' };
  const { laptop, remote } = await syncedPair({ ...stored, '.hcfsignore': '!.DS_Store\n!*~\n.hcfsignore' });
  laptop.remove('.hcfsignore');
  expect((await laptop.sync()).counts.requests).toBe(1);
  expect([laptop.tree(), remote.files()]).toEqual([stored, stored]);
});
