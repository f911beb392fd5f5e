/** A word as it has to be typed in a shell. */
export const quoted = (word: string): string =>
  /^[\p{L}\p{N}_./:+-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
