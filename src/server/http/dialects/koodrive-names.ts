import { utf8 } from '../../../protocol/bytes.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { nameProblem, splitExtension } from '../../../protocol/paths.ts';
import { describeCharacter, exceedsCharacters } from '../../../protocol/text.ts';

const NAME_CHARACTERS = 250;

export function kooDriveNameProblem(typed: string): string | undefined {
  const name = typed.normalize('NFC');
  const forbidden = /[<>|:"*?]/.exec(name);
  if (forbidden) return `contains ${describeCharacter(forbidden[0])}`;
  if (exceedsCharacters(name, NAME_CHARACTERS)) return `is longer than ${NAME_CHARACTERS} characters`;
  return nameProblem(name);
}

/** Puts `suffix` before the extension, and shortens the stem until the name and its path fit. */
function withSuffix(name: string, suffix: string, directory: string): string {
  const room = LIMITS.pathBytes - utf8(directory).length;
  const fits = (text: string): boolean =>
    !exceedsCharacters(text, NAME_CHARACTERS) && utf8(text).length <= room;
  const parts = splitExtension(name);
  // An extension that leaves no room for a stem is shortened with the rest.
  const { stem, extension } = fits(`${[...name][0]}${suffix}${parts.extension}`)
    ? parts
    : { stem: name, extension: '' };
  const kept = [...stem];
  while (kept.length > 1 && !fits(kept.join('') + suffix + extension)) kept.pop();
  return kept.join('') + suffix + extension;
}

/** The requested name is usually free, so it is tried alone. Each later round writes one row for each name. */
const ROUND_SIZES = [32, 1000];

/** Mode 2: the name itself, then with `_yyyyMMdd_HHmmss`, then with `_2`, `_3` and so on after that. */
export function* namesWithTimestamp(name: string, directory: string, now: Date): Generator<string[]> {
  yield [name];
  const timestamp = now
    .toISOString()
    .replace(/[-:]|\.\d+Z/g, '')
    .replace('T', '_');
  let number = 0;
  for (const length of ROUND_SIZES) {
    yield Array.from({ length }, () =>
      withSuffix(name, `_${timestamp}${++number > 1 ? `_${number}` : ''}`, directory),
    );
  }
}
