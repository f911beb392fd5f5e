import { foldCase } from '../../protocol/text.ts';

/** How many characters must be added, dropped or changed to make one text the other. */
function editsBetween(a: string, b: string): number {
  const letters = [...b];
  let row = Array.from({ length: letters.length + 1 }, (_, index) => index);
  for (const own of a) {
    const above = row;
    row = [(above[0] ?? 0) + 1];
    for (const [index, other] of letters.entries()) {
      const changed = (above[index] ?? 0) + Number(own !== other);
      row.push(Math.min(changed, (above[index + 1] ?? 0) + 1, (row[index] ?? 0) + 1));
    }
  }
  return row.at(-1) ?? 0;
}

/** The name that differs least from what was typed, ignoring case. */
export function nearest(
  typed: string,
  names: readonly string[],
): { name: string; edits: number } | undefined {
  return names
    .map((name) => ({ name, edits: editsBetween(foldCase(typed), foldCase(name)) }))
    .sort((a, b) => a.edits - b.edits)[0];
}
