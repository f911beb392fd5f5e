import { ProtocolError } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { invalidBody } from '../../invalid.ts';

export interface CountedField {
  /** The name of an array at the top level of the body. */
  name: string;
  entries: number;
}

/** Far more than the largest rename needs. The limit exists because an empty `[]` is costly once parsed. */
const MAX_CONTAINERS = 200_000;

const [QUOTE, BACKSLASH, COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Array.from(
  '"\\,[]{}',
  (character) => character.charCodeAt(0),
);

/** Inside an entry, which is mostly arrays of numbers, the scan skips to the next of these characters. */
const STRUCTURE = /["[\]{}]/g;

export const tooManyEntries = ({ name, entries }: CountedField): ProtocolError =>
  new ProtocolError('batch_too_large', `${name}: at most ${entries} entries go in one request`);

/**
 * Scans JSON as it arrives, and throws as soon as it nests too deeply or its batch has too many entries, so that the
 * rest is never read. It only counts: JSON.parse decides what the text means. For each piece of text, the returned
 * function gives the index of the last comma between two entries of the batch.
 */
export function watchShape(field?: CountedField): (text: string) => number | undefined {
  let depth = 0;
  let containers = 0;
  let commas = 0;
  let inString = false;
  let escaped = false;
  let topLevelKey = '';
  let inObject = false;
  let inBatch = false;

  return (text) => {
    let lastComma: number | undefined;
    for (let index = 0; index < text.length; index++) {
      if (depth > 2 && !inString) {
        STRUCTURE.lastIndex = index;
        if (!STRUCTURE.test(text)) break;
        index = STRUCTURE.lastIndex - 1;
      }
      const code = text.charCodeAt(index);
      if (inString) {
        inString = escaped || code !== QUOTE;
        escaped = !escaped && code === BACKSLASH;
        if (inString && depth === 1 && topLevelKey.length < 64) topLevelKey += text[index];
      } else if (code === COMMA) {
        if (depth !== 2 || !inBatch || !field) continue;
        if (++commas >= field.entries) throw tooManyEntries(field);
        lastComma = index;
      } else if (code === QUOTE) {
        inString = true;
        if (depth === 1) topLevelKey = '';
      } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
        if (depth === 0) inObject = code === OPEN_OBJECT;
        if (depth === 1) inBatch = inObject && code === OPEN_ARRAY && topLevelKey === field?.name;
        if (++depth > LIMITS.jsonDepth) {
          throw invalidBody(`JSON may nest at most ${LIMITS.jsonDepth} levels deep.`);
        }
        if (++containers > MAX_CONTAINERS) {
          throw new ProtocolError(
            'batch_too_large',
            `JSON may hold at most ${MAX_CONTAINERS} arrays and objects.`,
          );
        }
      } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
        depth--;
      }
    }
    return lastComma;
  };
}
