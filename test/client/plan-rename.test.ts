import { expect, it } from 'vitest';
import { newNames } from '../../src/client/edit/new-names.ts';
import { pathHash } from '../../src/protocol/paths.ts';
import { newAccount } from './support/folders.ts';

const modifiedMs = new Date(2024, 2, 9, 12).getTime();
const items = [
  { path: 'trip/A (1).jpg', isDirectory: false, modifiedMs },
  { path: 'trip/v1.2', isDirectory: true },
];
const replace = (find, replacement, more = {}) => ({ kind: 'replace', find, replacement, ...more });

it.each([
  [replace('a (1)', '$&'), ['$&.jpg', 'v1.2']],
  [replace('a', 'b', { matchCase: true }), ['A (1).jpg', 'v1.2']],
  [replace('', 'b'), ['A (1).jpg', 'v1.2']],
  [replace('(\\d)\\-?', '<$1>', { isRegExp: true }), ['A (<1>).jpg', 'v<1>.<2>']],
  [replace('(\\d)', `\${1}0`, { isRegExp: true }), ['A (10).jpg', 'v10.20']],
  [
    replace('(?<digit>\\d)', `\${digit}$<digit>$$1\${0}`, { isRegExp: true }),
    ['A (11$11).jpg', 'v11$11.22$12'],
  ],
  [replace('(x)?v', `$$\${1}$\${1}`, { isRegExp: true }), ['A (1).jpg', `$\${1}1.2`]],
  [{ kind: 'pattern', pattern: '{parent}-{nnn}' }, ['trip-001.jpg', 'trip-002']],
  [{ kind: 'pattern', pattern: '{date}{name}.{ext}' }, ['2024-03-09A (1).jpg', 'v1.2']],
  [{ kind: 'pattern', pattern: '{n}.png' }, ['1.png', '2.png']],
  [{ kind: 'number', name: 'Day', start: 9 }, ['Day 09.jpg', 'Day 10']],
  [{ kind: 'number', name: '', start: 1 }, ['1 A (1).jpg', '2 v1.2']],
])('names by %j', (rule, names) => expect(newNames(items, rule)).toEqual(names));

it.each([
  [replace('(', '', { isRegExp: true }), 'regular expression'],
  ...['$2', `\${2}`, `\${year}`, '$<year>', `\${}`, '\\1', '$digit'].map((template) => [
    replace('(?<digit>\\d)', template, { isRegExp: true }),
    `uses ${template}, which is no group`,
  ]),
  [{ kind: 'pattern', pattern: '{size}' }, '{size} is not one of'],
  [{ kind: 'number', name: '', start: 1.5 }, 'whole number'],
])('refuses %j', (rule, message) => expect(() => newNames(items, rule)).toThrow(message));

const files = ['a', 'b', 'd/x', 'e/y'].map((path) => ({ path, pathHash: pathHash(path) }));
const tree = { files, unreadable: [], records: ['empty'] };

it.each([
  [{ a: 'b', b: 'a', d: 'e', e: 'd' }, {}],
  [{ a: 'b', b: 'b' }, { a: 'b already exists' }],
  [
    { d: 'e', a: 'empty' },
    { d: 'e already exists', a: 'empty already exists' },
  ],
  [
    { d: 'f', e: 'f' },
    { d: '2 items would become f', e: '2 items would become f' },
  ],
  [
    { a: 'd/z', gone: 'z' },
    { a: expect.stringContaining('the name contains'), gone: 'gone is no longer there' },
  ],
])('lays the problems of %j at their paths', async (names, problems) => {
  const { folder } = await newAccount();
  const renames = Object.entries(names).map(([path, name]) => ({ path, name }));
  const plan = await folder.planRename(renames, { tree });
  const firstOfEach = plan.problems.toReversed().map(({ from, message }) => [from, message]);
  expect(Object.fromEntries(firstOfEach)).toEqual(problems);
});

it('refuses to move a directory into itself', async () => {
  const { folder } = await newAccount();
  const { problems } = await folder.planMove([{ from: 'd', to: 'd/d' }], { tree });
  expect(problems.map(({ message }) => message)).toEqual(['d cannot move into itself']);
});
