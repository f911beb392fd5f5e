import { expect, test } from 'vitest';
import { generateRecoveryPhrase, parseRecoveryPhrase } from '../../src/client/index.ts';
import vectors from '../vectors.json' with { type: 'json' };

const phrase = vectors.folders[0].folder_phrase;
const words = phrase.split(' ');
const numbered = (index: number) => `${index + 1}. ${words[index]}`;

test.each([
  ['in capitals', phrase.toUpperCase()],
  ['with line breaks', `\r\n${words.join('\r\n')}\r\n`],
  ['with a byte-order mark', `\ufeff${phrase}`],
  ['numbered', words.map((_, index) => numbered(index)).join('\n')],
  ['numbered tightly', words.map((word, index) => `${String(index + 1).padStart(2, '0')})${word}`).join(' ')],
  [
    'numbered in two columns',
    words
      .slice(0, 12)
      .map((_, row) => `${numbered(row)}\t${numbered(row + 12)}`)
      .join('\n'),
  ],
  ['as a list in quotes', JSON.stringify(words)],
  ['with bullets', words.map((word) => `• ${word}`).join('\n')],
  ['with no-break and zero-width spaces', words.join('\u00a0').replace('\u00a0', '\u200b')],
  ['with a soft hyphen and a ligature', phrase.replace('morning', 'morn\u00ading').replace('fi', '\ufb01')],
])('a phrase pasted %s is accepted', (_, pasted) => {
  expect(parseRecoveryPhrase(pasted)).toBe(phrase);
});

test.each([
  [
    phrase.replace('wheel', 'wheal'),
    'word 3 of the recovery phrase, "wheal", is not in the BIP-39 English list',
  ],
  [phrase.replace('morning', 'mornning'), 'did you mean "morning"?'],
  [phrase.replace('lawn', 'l4wn'), 'word 20 of the recovery phrase, "l4wn"'],
  [words.slice(1).join(' '), 'has 23 words'],
  ['', 'has 0 words'],
  [phrase.replace('brain morning', 'morning brain'), 'fails its checksum'],
])('a wrong phrase is refused with its fault named (%#)', (pasted, message) => {
  expect(() => parseRecoveryPhrase(pasted)).toThrow(message);
});

test('a new phrase has 24 valid words, and differs from the last', () => {
  const made = generateRecoveryPhrase();
  expect(parseRecoveryPhrase(made).split(' ')).toHaveLength(24);
  expect(made).not.toBe(generateRecoveryPhrase());
});
