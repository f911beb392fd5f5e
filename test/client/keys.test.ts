import { createCipheriv, pbkdf2Sync } from 'node:crypto';
import { expect, test } from 'vitest';
import {
  generateRecoveryPhrase,
  openKeyFile,
  parseRecoveryPhrase,
  sealKeyFile,
} from '../../src/client/index.ts';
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
  ['with colour codes', `\x1b[1;32m${phrase}\x1b[0m`],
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

function oldKeyFile(password: string) {
  const [salt, iv] = [Buffer.alloc(16, 1), Buffer.alloc(12, 2)];
  const cipher = createCipheriv('aes-256-gcm', pbkdf2Sync(password, salt, 10_000, 32, 'sha256'), iv);
  const data = Buffer.concat([cipher.update(phrase, 'utf8'), cipher.final(), cipher.getAuthTag()]);
  return { salt: salt.toString('base64'), iv: iv.toString('base64'), data: data.toString('base64') };
}

test('a sealed key file has the four fields of HCFS, and opens again', async () => {
  const text = await sealKeyFile(phrase.toUpperCase(), 'pässword');
  const base64 = expect.stringMatching(/^[\w+/]+=*$/);
  expect(JSON.parse(text)).toEqual({ salt: base64, iv: base64, data: base64, iterations: 600_000 });
  expect(await openKeyFile(text, 'pässword')).toBe(phrase);
});

test('a key file that names no count opens with 10,000 iterations, also after a byte-order mark', async () => {
  expect(await openKeyFile(`\ufeff${JSON.stringify(oldKeyFile('old'))}`, 'old')).toBe(phrase);
});

test('a wrong password is told from a malformed file', async () => {
  const file = oldKeyFile('old');
  await expect(openKeyFile(JSON.stringify(file), 'new')).rejects.toMatchObject({ code: 'wrong_password' });
  await expect(openKeyFile('{"salt":', 'old')).rejects.toThrow('is not a JSON object');
  await expect(openKeyFile(JSON.stringify({ ...file, iv: '!' }), 'old')).rejects.toThrow('no valid "iv"');
  await expect(openKeyFile(JSON.stringify({ ...file, iterations: 2 ** 40 }), 'old')).rejects.toThrow(
    '"iterations"',
  );
});
