import { expect, test } from 'vitest';
import type { Tree } from '../e2e/support/trees.ts';
import { type Device, syncedPair, undated } from './support/device.ts';

type Work = (device: Device) => void;
const write =
  (files: Tree): Work =>
  (device) =>
    device.write(files);
const move =
  (from: string, to: string): Work =>
  (device) =>
    device.move(from, to);
const remove =
  (path: string): Work =>
  (device) =>
    device.remove(path);
const both =
  (...works: Work[]): Work =>
  (device) => {
    for (const work of works) work(device);
  };

/** What the laptop does, what the desktop does before it hears of that, and what both end up with. */
const RULES: Record<string, [Work, Work, Tree]> = {
  'two edits are both kept': [
    write({ 'd/a.txt': 'first' }),
    write({ 'd/a.txt': 'second' }),
    { 'd/a.txt': 'first', 'd/a (conflict desktop).txt': 'second' },
  ],
  'the same edit twice is no conflict': [
    write({ 'd/a.txt': 'x' }),
    write({ 'd/a.txt': 'x' }),
    { 'd/a.txt': 'x' },
  ],
  'two new files of one name are both kept': [
    write({ n: 'first' }),
    write({ n: 'second' }),
    { 'd/a.txt': 'A', n: 'first', 'n (conflict desktop)': 'second' },
  ],
  'an edit beats an earlier delete': [remove('d'), write({ 'd/a.txt': 'x' }), { 'd/a.txt': 'x' }],
  'an edit beats a later delete': [write({ 'd/a.txt': 'x' }), remove('d'), { 'd/a.txt': 'x' }],
  'a move beats an earlier delete': [remove('d'), move('d', 'e'), { 'e/a.txt': 'A' }],
  'a move beats a later delete': [move('d', 'e'), remove('d'), { 'e/a.txt': 'A' }],
  'an edit follows an earlier move': [move('d', 'e'), write({ 'd/a.txt': 'x' }), { 'e/a.txt': 'x' }],
  'an edit follows a later move': [write({ 'd/a.txt': 'x' }), move('d', 'e'), { 'e/a.txt': 'x' }],
  'of two moves, the first wins': [move('d', 'e'), move('d', 'f'), { 'e/a.txt': 'A' }],
  'a move onto a new file keeps both': [
    write({ n: 'new' }),
    move('d/a.txt', 'n'),
    { 'd/': '', n: 'new', 'n (conflict desktop)': 'A' },
  ],
  'a conflict in a moved file stays beside it': [
    both(move('d', 'e'), write({ 'e/a.txt': 'first' })),
    write({ 'd/a.txt': 'second' }),
    { 'e/a.txt': 'first', 'e/a (conflict desktop).txt': 'second' },
  ],
  "an editor's backup does not swallow the other edit": [
    write({ 'd/a.txt': 'first' }),
    both(move('d/a.txt', 'd/a.txt.bak'), write({ 'd/a.txt': 'second' })),
    { 'd/a.txt': 'first', 'd/a (conflict desktop).txt': 'second', 'd/a.txt.bak': 'A' },
  ],
  'a directory keeps its name against a later file': [
    write({ 'n/in': 'inner' }),
    write({ n: 'file' }),
    { 'd/a.txt': 'A', 'n/in': 'inner', 'n (conflict desktop)': 'file' },
  ],
  'a directory keeps its name against an earlier file': [
    write({ n: 'file' }),
    write({ 'n/in': 'inner' }),
    { 'd/a.txt': 'A', 'n/in': 'inner', 'n (conflict desktop)': 'file' },
  ],
  'an edit survives its file being replaced by a directory': [
    both(remove('d/a.txt'), write({ 'd/a.txt/in': 'inner' })),
    write({ 'd/a.txt': 'x' }),
    { 'd/a.txt/in': 'inner', 'd/a (conflict desktop).txt': 'x' },
  ],
  'a new file survives the deletion of its directory': [remove('d'), write({ 'd/n': 'x' }), { 'd/n': 'x' }],
  'an empty directory gives way to a file': [
    write({ 'n/': '' }),
    write({ n: 'x' }),
    { 'd/a.txt': 'A', n: 'x' },
  ],
};

test.each(Object.keys(RULES))('%s', async (rule) => {
  const [first, second, wanted] = RULES[rule];
  const { laptop, desktop } = await syncedPair({ 'd/a.txt': 'A' });
  first(laptop);
  second(desktop);
  await laptop.sync();
  const { conflicts, failed } = await desktop.sync();
  await laptop.sync();

  expect(failed).toEqual([]);
  expect(undated(desktop.tree())).toEqual(wanted);
  expect(laptop.tree()).toEqual(desktop.tree());
  const copies = Object.keys(desktop.tree()).filter((path) => path.includes('conflict'));
  expect(conflicts.map(({ copy }) => copy)).toEqual(copies);
});

test('a second conflict gets a name of its own, and a long name is shortened to fit', async () => {
  const name = `${'語'.repeat(83)}.txt`;
  const { laptop, desktop } = await syncedPair({ [name]: 'start' });
  for (const round of [1, 2]) {
    laptop.write({ [name]: `laptop ${round}` });
    desktop.write({ [name]: `desktop ${round}` });
    await laptop.sync();
    await desktop.sync();
  }
  await laptop.sync();
  expect(undated(laptop.tree())).toEqual({
    [name]: 'laptop 2',
    [`${'語'.repeat(73)} (conflict desktop).txt`]: 'desktop 1',
    [`${'語'.repeat(73)} (conflict desktop 2).txt`]: 'desktop 2',
  });
});

test('a delete does not hit an edit that reached the server after the plan was made', async () => {
  const { laptop, remote } = await syncedPair({ a: 'A' });
  laptop.remove('a');
  await laptop.sync({ onStep: (step) => step === 'request.remove' && remote.put('a', 'just edited') });
  expect(laptop.tree()).toEqual({ a: 'just edited' });
});

test('empty directories come, move and go, and files and directories replace each other', async () => {
  const { laptop, desktop } = await syncedPair({
    'empty/deep/': '',
    file: 'F',
    'full/x': 'X',
    'last/y': 'Y',
  });
  const steps = [
    () => {},
    move('empty', 'hollow'),
    remove('hollow/deep'),
    remove('hollow'),
    remove('last/y'),
    both(remove('file'), write({ 'file/inner': 'I' })),
    both(remove('full'), write({ full: 'now a file' })),
    both(remove('last'), write({ last: 'a file too' })),
  ];
  for (const step of steps) {
    step(laptop);
    const wanted = laptop.tree();
    await laptop.sync();
    await desktop.sync();
    expect([laptop.tree(), desktop.tree()]).toEqual([wanted, wanted]);
  }
});
