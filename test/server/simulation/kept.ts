import type { File, State } from './model.ts';

// What the server owes of the past, worked out from the folder's states alone.

/** A request may be held up over a day's end, so the day on which it ended a content lies between two. */
export type Days = { first: number; last: number };

export const byId = (state: State) =>
  new Map(Object.entries(state.files).map(([path, file]) => [file.id, { ...file, path }]));

export function createPast(retentionDays: number) {
  const contents = new Map<string, Days & { id: string }>();
  /** The revisions that have ended and not been purged, by revision id. */
  const states = new Map<string, File & { path: string }>();
  const trash = new Map<string, File>();

  return {
    states,
    trash,
    follow(before: State, after: State, days: Days) {
      if (before.life !== after.life) for (const map of [contents, states, trash]) map.clear();
      if (before.life !== after.life || retentionDays === 0) return;
      const now = byId(after);
      for (const [id, file] of byId(before)) {
        if (now.get(id)?.revision === file.revision) continue;
        states.set(file.revision, file);
        contents.set(file.content, { id, ...days });
        if (!now.has(id)) trash.set(id, file);
      }
      for (const [id, file] of now) {
        contents.delete(file.content);
        trash.delete(id);
      }
    },
    purge(id: string) {
      trash.delete(id);
      for (const map of [contents, states]) {
        for (const [key, entry] of map) if (entry.id === id) map.delete(key);
      }
    },
    /** The contents that must be kept on that day. */
    owed: (day: number) =>
      [...contents].flatMap(([content, { first }]) => (day - first < retentionDays ? content : [])),
    /** Those that may be. */
    allowed: (day: number) =>
      [...contents].flatMap(([content, { last }]) => (day - last < retentionDays ? content : [])),
  };
}
