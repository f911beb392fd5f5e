import * as fc from 'fast-check';
import { expect, it, onTestFinished, vi } from 'vitest';
import { parseJson } from '../../../src/server/http/bodies/json-parser.ts';
import { bytesOf } from '../../support/wire.ts';

/** Enough to make the parser cut at the next chance. */
const GAP = ' '.repeat(70_000);

async function* encoded(texts: string[]) {
  for (const text of texts) yield bytesOf(text);
}

const parsed = (texts: string[]) => parseJson(encoded(texts), 'It', { name: 'batch', entries: 10_000 });

async function expectAsJsonParse(texts: string[]) {
  let wanted: unknown;
  try {
    wanted = JSON.parse(texts.join(''));
  } catch (error) {
    const where = / at position \d+/.exec(String(error))?.[0] ?? '';
    return expect(parsed(texts)).rejects.toThrow(`It is not valid JSON${where}.`);
  }
  expect(JSON.stringify(await parsed(texts))).toBe(JSON.stringify(wanted));
}

it('never holds the whole text of a large batch', async () => {
  const parse = vi.spyOn(JSON, 'parse');
  onTestFinished(() => parse.mockRestore());
  const entries = Array.from({ length: 50 }, (_, index) => `${index}${GAP},`);
  expect(await parsed(['{"a":1,"batch":[', ...entries, '50],"b":2}'])).toEqual({
    a: 1,
    batch: Array.from({ length: 51 }, (_, index) => index),
    b: 2,
  });
  expect(Math.max(...parse.mock.calls.map(([text]) => text.length))).toBeLessThan(2 * GAP.length);
});

it.each([
  '{"batch":[1,|2,|3]}',
  '{"batch":[,|1]}',
  '{"batch":[1,|]}',
  '{"batch":[1,|,|2]}',
  '{"batch":[1,|2 3]}',
  '{"batch":[1,|2}}',
  '{"batch":[1,|2]',
  '{"batch":[1,|2]}{"batch":[3,|4]}',
  '{"batch":[1,|2],"batch":[3,|4]}',
  '{"batch":[1,|2],"b\\u0061tch":[3,|4]}',
  '{"batch":[1,|2],"batch":null}',
  '{"batch":["a,|b",|[1,|2],|{"batch":[3,|4]}]}',
  '{"batch":{"a":1,|"b":2}}',
  '["batch",[1,|2]]',
  '{"__proto__":{"a":1},"batch":[1,|2],"other":[3,|4]}',
])('reads %s, cut at each bar, as JSON.parse does', (text) =>
  expectAsJsonParse(text.split('|').map((piece) => GAP + piece)),
);

it('agrees with JSON.parse on random batches, whole or with one character changed', async () => {
  const batch = fc.array(fc.jsonValue({ maxDepth: 3 }), { minLength: 2 });
  const damage = fc.option(fc.tuple(fc.nat(), fc.constantFrom('', ...',[]{}":\\0')));
  const property = fc.asyncProperty(batch, damage, fc.array(fc.nat()), async (entries, change, cuts) => {
    const characters = [...JSON.stringify({ before: 1, batch: entries, after: [1, 2] })];
    if (change) characters[change[0] % characters.length] = change[1];
    for (const cut of cuts) characters[cut % characters.length] += `\0${GAP}`;
    await expectAsJsonParse(characters.join('').split('\0'));
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
