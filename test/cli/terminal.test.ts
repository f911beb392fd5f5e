import { Command } from 'commander';
import { expect, test } from 'vitest';
import { describeMisuse } from '../../src/cli/terminal/arguments.ts';
import { formatBytes, formatTime } from '../../src/cli/terminal/format.ts';
import { printable } from '../../src/cli/terminal/output.ts';

test('what could steer a terminal is escaped, and JSON keeps its meaning', () => {
  const hostile = '\x1b]0;title\x07\r\n\x9b2J\x7f\u202egnp.exe\u2028';
  expect(printable(hostile)).toBe(
    '\\u001b]0;title\\u0007\\u000d\\u000a\\u009b2J\\u007f\\u202egnp.exe\\u2028',
  );
  expect(JSON.parse(printable(JSON.stringify(hostile)))).toBe(hostile);
});

test('names in any script are printed as they are', () => {
  const name = '日本語 مرحبا 👩‍👩‍👧 "50%".txt';
  expect(printable(name)).toBe(name);
});

test('figures are formatted, also a time that no calendar holds', () => {
  expect([0, 1023, 1024, 2 ** 50].map(formatBytes)).toEqual(['0 B', '1023 B', '1.0 KiB', '1024.0 TiB']);
  expect([0, 2 ** 52].map(formatTime)).toEqual(['1970-01-01T00:00:00Z', String(2 ** 52)]);
});

test.each([
  [['--tokn=se=cret'], "unknown option '--tokn' (see --help)"],
  [['-psecret'], "unknown option '-p' (see --help)"],
  [['--restor'], "unknown option '--restor' (Did you mean --restore?) (see --help)"],
  [['--restore', 'secret', 'words'], 'too many arguments. Expected 0 arguments but got 2 (see --help)'],
])('the complaint about %j quotes no value, which may be a secret', (args, expected) => {
  let line = '';
  const command = new Command().option('--restore').exitOverride();
  command.configureOutput({ outputError: (text) => (line = describeMisuse(text)) });
  expect(() => command.parse(args, { from: 'user' })).toThrow();
  expect(line).toBe(expected);
});
