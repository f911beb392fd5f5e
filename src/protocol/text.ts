import { utf8 } from './bytes.ts';

/** Characters are code points. Most text is short enough to pass without counting them. */
export const exceedsCharacters = (text: string, limit: number): boolean =>
  text.length > limit && [...text].length > limit;

/** One UTF-16 unit is at most three bytes of UTF-8. */
export const exceedsBytes = (text: string, limit: number): boolean =>
  text.length * 3 > limit && utf8(text).length > limit;

/** Names a character so that it is safe to print. */
export function describeCharacter(character: string): string {
  const codePoint = `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`;
  if (/\p{Cs}/u.test(character)) return `a lone surrogate (${codePoint})`;
  if (/\p{Cc}/u.test(character)) return `a control character (${codePoint})`;
  if (/\s/u.test(character)) return `white space (${codePoint})`;
  return `"${character}"`;
}

/**
 * Folds text for comparison without regard to case, in any script. Going through upper case makes ß equal to ss. A
 * final sigma becomes an ordinary one, so that a substring folds the same way alone as within the whole text. The
 * registry stores folded names, so a change here needs a migration.
 */
export function foldCase(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  return text
    .replaceAll('İ', 'i')
    .toLowerCase()
    .toUpperCase()
    .toLowerCase()
    .replaceAll('ς', 'σ')
    .normalize('NFC');
}
