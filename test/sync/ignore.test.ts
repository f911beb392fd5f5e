import { expect, test } from 'vitest';
import { decodeIgnoreFile, ignoreRules } from '../../src/disk/ignore-rules.ts';
import { syncedPair } from './support/device.ts';

const RULES = '*.log\n!keep.log\nbuild/\n/top\n# comment\ncafé\n';
const PATHS = ['a.log', 'd/b.log', 'keep.log', 'build/x', 'd/build', 'top', 'd/top', '# comment', 'café'];
const IGNORED = ['a.log', 'd/b.log', 'build/x', 'top', 'café'];

const crlf = RULES.replaceAll('\n', '\r\n');
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const SAVED_AS = {
  'UTF-8': Buffer.from(RULES),
  'UTF-8 with a byte-order mark and CRLF': Buffer.from(`\ufeff${crlf}`),
  'UTF-16LE with a byte-order mark': utf16(`\ufeff${crlf}`),
  'UTF-16BE with a byte-order mark': utf16(`\ufeff${crlf}`).swap16(),
  'UTF-16LE': utf16(crlf),
  'UTF-16BE': utf16(crlf).swap16(),
  'NFD with bare CR and trailing spaces': Buffer.from(RULES.normalize('NFD').replaceAll('\n', '  \r')),
};

test.each(Object.keys(SAVED_AS))('rules saved as %s work like .gitignore', (form) => {
  const rules = ignoreRules(false);
  rules.add('', decodeIgnoreFile(SAVED_AS[form]));
  expect(PATHS.filter((path) => rules.ignores(path, false))).toEqual(IGNORED);
});

test('a legacy code page or a mix of encodings is refused by line, and not guessed', () => {
  expect(() => decodeIgnoreFile(Buffer.from(RULES, 'latin1'))).toThrow('line 6 of .hcfsignore is not UTF-8');
  for (const start of ['*.log\n', '*.log\r\n', 'ab\n', '\ufeff*.log\r\n']) {
    expect(() => decodeIgnoreFile(Buffer.concat([Buffer.from(start), utf16('*.o\r\n')]))).toThrow('line 2');
  }
});

test("a directory's own file rules below it, and overrides those above", () => {
  const rules = ignoreRules(false);
  rules.add('', '*.log');
  rules.add('[d]*', '!*.log\n/top\nsub/x\ntmp/\n\\#hash');
  const below = ['a.log', 'top', 'e/top', 'sub/x', 'e/sub/x', 'e/tmp/x', '#hash'].map(
    (path) => `[d]*/${path}`,
  );
  expect([...below, 'd/top', 'a.log'].filter((path) => rules.ignores(path, false))).toEqual([
    ...['top', 'sub/x', 'e/tmp/x', '#hash'].map((path) => `[d]*/${path}`),
    'a.log',
  ]);
});

test('rules mind case where the disk does', () => {
  const verdicts = [false, true].map((foldsCase) => {
    const rules = ignoreRules(foldsCase);
    rules.add('', 'notes.db');
    return rules.ignores('Notes.db', false);
  });
  expect(verdicts).toEqual([false, true]);
});

test('ignored files are neither sent nor fetched, and ignoring a synced file deletes nothing', async () => {
  const { laptop, desktop, remote } = await syncedPair({ 'old.log': 'synced', 'build/x': 'X' });
  laptop.write({ '.hcfsignore': '*.log\nbuild/', 'old.log': 'edited', 'new.log': 'N' });
  laptop.remove('build');
  remote.put('remote.log', 'R');
  await laptop.sync();
  const stored = { '.hcfsignore': '*.log\nbuild/', 'old.log': 'synced', 'build/x': 'X', 'remote.log': 'R' };
  expect(remote.files()).toEqual(stored);
  expect(Object.keys(laptop.tree())).toEqual(['.hcfsignore', 'new.log', 'old.log']);

  desktop.write({ 'private.log': 'P' });
  await desktop.sync();
  expect(remote.files()).toEqual(stored);

  laptop.write({ '.hcfsignore': '' });
  expect(await laptop.sync()).toMatchObject({ deletedRemotely: [], conflicts: [{ path: 'old.log' }] });
});

test('a deleted directory stays for its ignored files, and does not come back to the others', async () => {
  const { laptop, desktop } = await syncedPair({ '.hcfsignore': '.cache', 'd/a': 'A' });
  desktop.write({ 'd/.cache': 'junk' });
  laptop.remove('d');
  for (const device of [laptop, desktop, desktop, laptop]) await device.sync();
  expect(Object.keys(desktop.tree())).toEqual(['.hcfsignore', 'd/.cache']);
  expect(Object.keys(laptop.tree())).toEqual(['.hcfsignore']);
});

test('rules that cannot be read stop what they rule', async () => {
  const { laptop, remote } = await syncedPair({});
  laptop.write({ 'd/.hcfsignore': 'secret\0', 'd/secret': 'S', other: 'O' });
  expect((await laptop.sync()).failed).toMatchObject([{ path: 'd' }]);
  laptop.write({ '.hcfsignore': 'later\0\0', later: 'L' });
  await expect(laptop.sync()).rejects.toThrow('line 1 of .hcfsignore');
  expect(remote.files()).toEqual({ other: 'O' });
});

test('rules that lose a conflict hold until their copy is deleted', async () => {
  const { laptop, desktop, remote } = await syncedPair({});
  laptop.write({ '.hcfsignore': '*.log\n!shared.env' });
  desktop.write({ '.hcfsignore': '*.env', 'secret.env': 'S', 'shared.env': 'E', 'a.log': 'L' });
  await laptop.sync();
  const [{ copy }] = (await desktop.sync()).conflicts;
  expect(Object.keys(remote.files()).sort()).toEqual(['.hcfsignore', copy, 'shared.env']);
  desktop.remove(copy);
  expect((await desktop.sync()).uploaded).toEqual(['secret.env']);
});

test('a deleted directory keeps its own rules for as long as they ignore something', async () => {
  const others = { a: 'A', b: 'B', c: 'C' };
  const { laptop, desktop, remote } = await syncedPair({ ...others, 'd/.hcfsignore': '.env', 'd/code': 'D' });
  desktop.write({ 'd/sub/.env': 'secret' });
  laptop.remove('d');
  for (const device of [laptop, desktop, laptop]) await device.sync();
  expect((await desktop.sync()).skipped).toMatchObject([{ path: 'd/.hcfsignore' }]);
  expect(remote.files()).toEqual(others);
  expect(laptop.tree()).toEqual(others);
  expect(desktop.tree()).toEqual({ ...others, 'd/.hcfsignore': '.env', 'd/sub/.env': 'secret' });

  desktop.remove('d/sub');
  await desktop.sync();
  expect(desktop.tree()).toEqual(others);
});

test('rules that are deleted from a directory in use end on every machine', async () => {
  const { laptop, desktop } = await syncedPair({ 'd/.hcfsignore': '*.log', 'd/code': 'D' });
  desktop.write({ 'd/a.log': 'L' });
  laptop.remove('d/.hcfsignore');
  for (const device of [laptop, desktop, laptop]) await device.sync();
  expect(laptop.tree()).toEqual({ 'd/a.log': 'L', 'd/code': 'D' });
});
