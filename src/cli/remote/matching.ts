import { InvalidArgumentError } from 'commander';
import { CATEGORIES, extensionsOf } from '../../protocol/file-types.ts';
import { searchQuery } from '../../protocol/schemas/listings.ts';
import { foldCase } from '../../protocol/text.ts';
import { nearest } from '../terminal/nearest.ts';

const OTHER_NAMES = new Map([
  ['photo', 'image'],
  ['picture', 'image'],
  ['movie', 'video'],
  ['music', 'audio'],
]);

/** A category or an extension with its dot, from `Images`, `jpg` or `*.jpg`. */
function typeNameOf(word: string): string {
  if (/^\*?\./.test(word)) return word.replace(/^\*/, '');
  const singular = word.replace(/s$/, '');
  const category = OTHER_NAMES.get(singular) ?? singular;
  if (extensionsOf(category)) return category;
  // If a mistyped category were taken for an extension, the search would silently find nothing.
  const isMistyped = word.length > 4 && (nearest(word, CATEGORIES)?.edits ?? 0) <= 2;
  return isMistyped ? word : `.${word}`;
}

/** The name endings that a list of types stands for. */
export function parseEndings(list: string): string[] {
  const words = foldCase(list).match(/[^\s,;|'"]+/g) ?? [];
  const { data, error } = searchQuery.shape.file_type.safeParse(words.map(typeNameOf).join(','));
  if (!data) throw new InvalidArgumentError(`${error?.issues[0]?.message}.`);
  return data;
}

/** `*.{jpg,png}` stands for two patterns. */
function alternativesOf(pattern: string): string[] {
  const [, before, choices, after] = /^(.*?)\{([^{}]*,[^{}]*)\}(.*)$/s.exec(pattern) ?? [];
  return choices?.split(',').flatMap((choice) => alternativesOf(`${before}${choice}${after}`)) ?? [pattern];
}

/** Makes a test of case-folded paths: a path must contain the text, or match it as a glob at any depth. */
export async function matcherOf(text: string): Promise<(folded: string) => boolean> {
  const sought = foldCase(text.normalize('NFC'));
  if (!/[*?[{]/.test(sought)) return (path) => path.includes(sought);
  const { default: ignore } = await import('ignore');
  const patterns = alternativesOf(sought.replace(/^\.\//, '/')).map((each) =>
    each.startsWith('/') ? each : `**/${each}`,
  );
  const rules = ignore({ allowRelativePaths: true }).add(patterns);
  return (path) => path.includes(sought) || rules.ignores(path);
}
