import { expect, test } from 'vitest';
import { decodeIgnoreFile } from '../../src/disk/ignore-rules.ts';
import { Crash, syncedPair } from '../sync/support/device.ts';

test.each([
  ['./one.env', '/one.env', 'one.env'],
  ['.\\one.env', '/one.env', 'one.env'],
  ['two.env # keys', 'two.env', 'two.env'],
  ['two.env\t#keys', 'two.env', 'two.env'],
  ['private\\tax.pdf', 'private/tax.pdf', 'private/tax.pdf'],
  ['private\\*.pdf', 'private/*.pdf', 'private/tax.pdf'],
  ['private\\', 'private/', 'private/tax.pdf'],
  ['private//tax.pdf', 'private/tax.pdf', 'private/tax.pdf'],
  ['"a b"', 'a b', 'a b'],
  ["'a b'", 'a b', 'a b'],
  ['“a b”', 'a b', 'a b'],
  ['"#a"', '\\#a', '#a'],
  ['  three.env', 'three.env', 'three.env'],
  ['\tthree.env', 'three.env', 'three.env'],
  ['three.env\t', 'three.env', 'three.env'],
  ['three.env\u00a0', 'three.env', 'three.env'],
  ['three.env\u200b', 'three.env', 'three.env'],
  ['- three.env,', 'three.env', 'three.env'],
  ['"private"/.', 'private/', 'private/tax.pdf'],
  ['a\u00a0b', 'a b', 'a b'],
  ['photo [1].jpg', 'photo \\[1\\].jpg', 'photo [1].jpg'],
  ['one.env, two.env', 'one.env and two.env', 'two.env'],
  ['*.env *.key', '*.env and *.key', 'a.key'],
  ['*.{env,key}', '*.env and *.key', 'a.key'],
  ['  ".\\private\\a b"  # tax', '/private/a b', 'private/a b'],
])('the line %j gets a warning with the spelling %j, which works', async (line, spelling, path) => {
  const { laptop, remote } = await syncedPair({});
  laptop.write({ 'd/.hcfsignore': `# rules\r\n\r\n${line}\r\n`, [`d/${path}`]: 'secret' });
  const { warnings, uploaded } = await laptop.sync({ dryRun: true });
  expect(uploaded).toContain(`d/${path}`);
  expect(warnings).toEqual([{ path: 'd/.hcfsignore', reason: expect.stringMatching(/^line 3 /) }]);
  expect(warnings[0].reason.split('write: ')[1]).toBe(spelling);

  laptop.write({ 'd/.hcfsignore': spelling.replace(' and ', '\n') });
  expect((await laptop.sync()).warnings).toEqual([]);
  expect(Object.keys(remote.files())).toEqual(['d/.hcfsignore']);
});

test('every such line is reported by every pass, also by an idle one', async () => {
  const { laptop } = await syncedPair({ '.hcfsignore': './a\n!./b\n../c\nC:\\Users\\me\\d\n~/e\n^f$' });
  const { warnings, counts } = await laptop.sync();
  expect(counts).toMatchObject({ requests: 1, filesRead: 0 });
  expect(warnings.map(({ reason }) => reason)).toEqual([
    expect.stringMatching(/^line 1 .*write: \/a$/),
    expect.stringMatching(/^line 2 .*write: !\/b$/),
    ...[3, 4, 5].map((line) => expect.stringMatching(`^line ${line} .*from the directory`)),
    expect.stringMatching(/^line 6 .*not a regular expression/),
  ]);
});

test('lines that work as typed get no warning', async () => {
  const lines = [
    '\\#a',
    '\\!b',
    'c\\ d',
    'e\\ ',
    'f  ',
    'g#h',
    'i \\# j',
    '\\[k\\]',
    '*\\.l',
    '  # note',
    ' ',
  ];
  const matching = { '"quoted"': 'Q', 'take #2': 'T', ' spaced': 'S' };
  const rules = [
    ...lines,
    "it's",
    '{guid}',
    'Smith, John.pdf',
    'IMG [0-9]*',
    '*.c,v',
    'C$',
    '~$*',
    '\\.env',
    '**/m/**',
    ...Object.keys(matching),
  ].join('\n');
  const { laptop } = await syncedPair({ '.hcfsignore': rules, ...matching });
  expect((await laptop.sync()).warnings).toEqual([]);
});

test('UTF-32, and comments in a legacy code page, have one meaning and are read', () => {
  const utf32 = Buffer.from(Uint32Array.from([...'\ufeffcafé\n'], (each) => each.codePointAt(0)).buffer);
  expect([utf32, Buffer.from(utf32).swap32()].map(decodeIgnoreFile)).toEqual(['café\n', 'café\n']);
  expect(decodeIgnoreFile(Buffer.from('# clés\r*.key', 'latin1'))).toMatch(/^# .*\r\*\.key$/);
  expect(() => decodeIgnoreFile(Buffer.from('# clés\rclé', 'latin1'))).toThrow('line 2');
});

test('lines in UTF-8 and in UTF-16 in one file are refused, also where the bytes would pass for UTF-16', () => {
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  for (const parts of [
    [Buffer.from('a\n'), utf16('one.env\r\n')],
    [utf16('\ufeffa\r\n'), Buffer.from('one.env\n')],
  ]) {
    expect(() => decodeIgnoreFile(Buffer.concat(parts))).toThrow('save the file as UTF-8');
  }
  for (const text of ['\n中上\n', 'a\nਹਰ']) expect(decodeIgnoreFile(utf16(text))).toBe(text);
});

const SYNCED = { 'videos/a.mp4': 'A', 'videos/b.mp4': 'B', 'd/c.log': 'C', other: 'O' };
const RULES = { '.hcfsignore': '*.tmp\nvideos/', 'd/.hcfsignore': '*.log' };
const HIDING = [
  { path: '.hcfsignore', reason: expect.stringMatching(/^line 2 \(videos\/\) .* 2 files .*videos\/a.mp4/) },
  { path: 'd/.hcfsignore', reason: expect.stringMatching(/^line 1 \(\*.log\) .*d\/c.log/) },
];

test('each rule that begins to hide synced files is reported once on each machine', async () => {
  const { laptop, desktop } = await syncedPair(SYNCED);
  laptop.write(RULES);
  expect((await laptop.sync({ dryRun: true })).warnings).toEqual(HIDING);
  for (const device of [laptop, desktop]) {
    expect((await device.sync()).warnings).toEqual(HIDING);
    device.write({ [device.name]: 'new' });
    expect((await device.sync()).warnings).toEqual([]);
  }
});

test('a default rule that begins to hide synced files is reported too', async () => {
  const { laptop } = await syncedPair({ '.hcfsignore': '!*~', 'draft~': 'D' });
  laptop.write({ '.hcfsignore': '# none' });
  expect((await laptop.sync()).warnings).toEqual([
    { path: 'draft~', reason: expect.stringContaining('default rules') },
  ]);
});

test('a pass that is cut off at any request leaves that report to the next', async () => {
  for (let cut = 1; ; cut++) {
    const { laptop, desktop } = await syncedPair(SYNCED);
    laptop.write(RULES);
    await laptop.sync();
    desktop.write({ new: 'N' });
    let requests = 0;
    const onStep = (step: string) => {
      if (step.startsWith('request.') && ++requests === cut) throw new Crash();
    };
    const finished = await desktop.sync({ onStep }).catch(() => undefined);
    expect((finished ?? (await desktop.sync())).warnings).toEqual(HIDING);
    if (finished) break;
  }
});
