import { KiB } from '../../../protocol/limits.ts';
import { invalidBody } from '../../invalid.ts';
import type { Pieces } from '../../streams.ts';
import { type CountedField, watchShape } from './json-shape.ts';
import { decodeText } from './text.ts';

// The text of a large batch would be in memory twice, in pieces and joined, beside all that it is parsed
// into. So it is cut between two entries, and a 0 stands on either side of the cut for what is missing:
//
//   {"a":1,"batch":[x,y],"b":2}   is parsed as   {"a":1,"batch":[x,0]}   and   {"<random>":[0,y],"b":2}
//
// Both halves are valid only if the whole is, so JSON.parse still validates every character.

const CUT_AFTER_CHARACTERS = 64 * KiB;

/** `offset` is the position of `text` in the whole body, for the error message. */
function parse(text: string, what: string, offset: number): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The message of JSON.parse quotes the user's text, so only the position is passed on.
    const position = /position (\d+)/.exec(String(error))?.[1];
    const where = position ? ` at position ${offset + Number(position)}` : '';
    throw invalidBody(`${what} is not valid JSON${where}.`);
  }
}

/** Undefined for an empty text. `field` names the array that holds a batch. */
export async function parseJson(pieces: Pieces, what: string, field?: CountedField): Promise<unknown> {
  const watch = watchShape(field);
  const continued = crypto.randomUUID();
  const opening = `{"${continued}":[0`;
  const members = new Map<string, unknown>();
  let text = '';
  let offset = 0;

  const batch = (): unknown[] => members.get(field?.name ?? '') as unknown[];
  function merge(part: string): void {
    for (const [key, value] of Object.entries(parse(part, what, offset) as object)) {
      if (key === continued) batch().push(...value.slice(1));
      else members.set(key, value);
    }
  }

  for await (const piece of decodeText(pieces, what)) {
    const comma = watch(piece);
    if (comma === undefined || text.length + comma < CUT_AFTER_CHARACTERS) {
      text += piece;
      continue;
    }
    merge(`${text}${piece.slice(0, comma)},0]}`);
    batch().pop();
    offset += text.length + comma - opening.length;
    text = opening + piece.slice(comma);
  }
  if (members.size === 0) return text === '' ? undefined : parse(text, what, 0);
  merge(text);
  return Object.fromEntries(members);
}
