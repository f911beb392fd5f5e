import { generateMnemonic, validateMnemonic } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english.js';
import { HcfsError } from '../base/errors.ts';

const WORD_COUNTS = [12, 15, 18, 21, 24];

/** A phrase that is copied from a terminal's log may contain these. */
const COLOUR_CODES = /(?!\s)\p{Cc}\[[\d;]*m/gu;

/** Gives a new random recovery phrase of 24 words. Files cannot be decrypted without it. */
export const generateRecoveryPhrase = (): string => generateMnemonic(wordlist, 256);

/** The words of a pasted list. A fully numbered list may be set in columns, so its numbers give the order. */
function wordsOf(pasted: string): string[] {
  const text = pasted
    .replace(COLOUR_CODES, '')
    .normalize('NFKC')
    .toLowerCase()
    .replaceAll('\u200b', ' ')
    .replace(/\p{Cf}/gu, '');
  const items = [...text.matchAll(/(?:(\d+)[^\p{L}\d]*)?(\p{L}[\p{L}\p{M}\d]*)/gu)].map((match) => ({
    number: Number(match[1]),
    word: match[2] ?? '',
  }));
  const byNumber = items.toSorted((a, b) => a.number - b.number);
  const numbered = byNumber.every((item, index) => item.number === index + 1);
  return (numbered ? byNumber : items).map((item) => item.word);
}

function describeWrongWord(word: string, index: number): string {
  // The first four letters identify a word of the list.
  const similar = wordlist.find((known) => known.slice(0, 4) === word.slice(0, 4));
  const hint = similar ? `; did you mean "${similar}"?` : '';
  return `word ${index + 1} of the recovery phrase, "${word.slice(0, 40)}", is not in the BIP-39 English list${hint}`;
}

function problemOf(words: string[]): string | undefined {
  const wrong = words.findIndex((word) => !wordlist.includes(word));
  if (wrong >= 0) return describeWrongWord(words[wrong] ?? '', wrong);
  if (!WORD_COUNTS.includes(words.length)) {
    return `the recovery phrase has ${words.length} words, and needs 12, 15, 18, 21 or 24`;
  }
  if (validateMnemonic(words.join(' '), wordlist)) return undefined;
  return 'the recovery phrase fails its checksum: a word is mistaken for another, or out of order';
}

/**
 * Gives the canonical form of a recovery phrase, which may have been pasted with capitals, line breaks, numbering
 * or commas. Throws `invalid_phrase` for an unknown word, a wrong number of words or a wrong checksum.
 */
export function parseRecoveryPhrase(pasted: string): string {
  const words = wordsOf(pasted);
  const problem = problemOf(words);
  if (problem) throw new HcfsError('invalid_phrase', problem);
  return words.join(' ');
}
