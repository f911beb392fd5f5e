import { createHash } from 'node:crypto';
import type { SyncContext } from './context.ts';
import { findFile, stampOf } from './local/stamps.ts';
import { type Walk, walkDisk } from './local/walk.ts';
import { loadOwnFile, saveOwnFile } from './own-files.ts';
import { STATE_FILE } from './state.ts';
import type { Notice } from './trees.ts';

// Most passes have nothing to do, and would spend most of their time loading the state to learn that. So
// a pass that ends in sync leaves a digest of the stamps it saw. While the disk gives the same digest and
// the feed is quiet, the same trees would give the same empty plan. The note may be lost at any time.

const FORMAT = { name: 'idle.json', version: 1 };

export interface Calm {
  cursor: string;
  /** What the plan left alone. */
  skipped: Notice[];
  ignoreTexts: [stamp: string, text: string][];
}

type Note = Calm & { digest: string };

/** Of all that a plan depends on, but for the server. */
function digestOf({ disk, server, fingerprint }: SyncContext, walk: Walk): string {
  const state = findFile(disk, STATE_FILE);
  const setting = [server.label, server.hideNames, fingerprint, disk.foldsCase, state && stampOf(state)];
  const places = [walk.directories.values(), walk.occupied, walk.unknown, walk.unknownIdentities];
  const files = walk.found.map((file) => `${file.diskPath}\0${stampOf(file)}`);
  return createHash('sha256')
    .update(JSON.stringify([setting, places.map((each) => [...each])]))
    .update(files.join('\0'))
    .digest('hex');
}

/** Call once the state is stored, with the walk whose plan was empty. */
export const noteCalm = (context: SyncContext, walk: Walk, calm: Calm): Promise<void> =>
  saveOwnFile<Note>(context.disk, FORMAT, { ...calm, digest: digestOf(context, walk) });

/** The note and the walk, if the disk is as it was when it was last in sync. It opens no file of the tree. */
export async function unchangedSinceCalm(
  context: SyncContext,
): Promise<{ calm: Calm; walk: Walk } | undefined> {
  const note = await loadOwnFile<Note>(context.disk, FORMAT);
  if (!note) return undefined;
  const texts = new Map(note.ignoreTexts);
  const stamps = new Set<string>();
  const walk = await walkDisk(context.disk, async (ignoreFile) => {
    stamps.add(stampOf(ignoreFile));
    // With rules that are new, the walk is in vain: this makes it short.
    return texts.get(stampOf(ignoreFile)) ?? '*';
  });
  const sameRules = stamps.size === texts.size && [...stamps].every((stamp) => texts.has(stamp));
  const isWhole = walk.failed.length + walk.leftovers.length === 0;
  return sameRules && isWhole && digestOf(context, walk) === note.digest ? { calm: note, walk } : undefined;
}
