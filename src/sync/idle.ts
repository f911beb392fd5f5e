import { createHash } from 'node:crypto';
import type { SyncContext } from './context.ts';
import { FileProblem, SyncError, succeeds } from './errors.ts';
import { findFile, readWhole, stampOf } from './local/stamps.ts';
import { type Walk, walkDisk } from './local/walk.ts';
import { STATE_DIRECTORY } from './paths.ts';
import { STATE_FILE } from './state.ts';
import type { Notice } from './trees.ts';

// Most passes have nothing to do, and would spend most of their time loading the state to learn that. So
// a pass that ends in sync leaves a digest of the stamps it saw. While the disk gives the same digest and
// the feed is quiet, the same trees would give the same empty plan. The note may be lost at any time.

const NOTE_FILE = `${STATE_DIRECTORY}/idle.json`;
const VERSION = 1;

export interface Calm {
  cursor: string;
  /** What the plan left alone. */
  skipped: Notice[];
  ignoreTexts: [stamp: string, text: string][];
}

/** Of all that a plan depends on but the server. It covers the note's content too, which shows any damage. */
function digestOf({ disk, server, fingerprint }: SyncContext, walk: Walk, calm: Calm): string {
  const state = findFile(disk, STATE_FILE);
  const setting = [
    VERSION,
    server.label,
    server.hideNames,
    fingerprint,
    disk.foldsCase,
    state && stampOf(state),
  ];
  const places = [walk.directories.values(), walk.occupied, walk.unknown, walk.unknownIdentities];
  const hash = createHash('sha256').update(JSON.stringify([setting, calm, places.map((each) => [...each])]));
  for (const file of walk.found) hash.update(`\0${file.diskPath}\0${stampOf(file)}`);
  return hash.digest('hex');
}

/** Call once the state is stored, with the walk whose plan was empty. */
export async function noteCalm(context: SyncContext, walk: Walk, calm: Calm): Promise<void> {
  const text = JSON.stringify({ version: VERSION, digest: digestOf(context, walk, calm), calm });
  succeeds(() => context.disk.unlink(NOTE_FILE), 'ENOENT');
  await context.disk.create(NOTE_FILE, [Buffer.from(text)], 0o600);
}

/** The note and the walk, if the disk is as it was when it was last in sync. It reads none of the tree's files. */
export async function unchangedSinceCalm(
  context: SyncContext,
): Promise<{ calm: Calm; walk: Walk } | undefined> {
  const file = findFile(context.disk, NOTE_FILE);
  if (!file) return undefined;
  const note = parseNote(await readWhole(context.disk, file));
  if (!note) return undefined;
  const unseenRules = new Set(note.ignoreTexts.keys());
  try {
    const walk = await walkDisk(context.disk, async (ignoreFile) => {
      const text = note.ignoreTexts.get(stampOf(ignoreFile));
      if (text === undefined) throw new FileProblem('the rules have changed');
      unseenRules.delete(stampOf(ignoreFile));
      return text;
    });
    if (walk.failed.length + walk.leftovers.length + unseenRules.size > 0) return undefined;
    return digestOf(context, walk, note.calm) === note.digest ? { calm: note.calm, walk } : undefined;
  } catch (error) {
    if (error instanceof SyncError) return undefined;
    throw error;
  }
}

function parseNote(
  bytes: Buffer,
): { digest: unknown; calm: Calm; ignoreTexts: Map<string, string> } | undefined {
  try {
    const { version, digest, calm } = JSON.parse(bytes.toString());
    const ignoreTexts = new Map((calm as Calm).ignoreTexts.map(([stamp, text]) => [stamp, String(text)]));
    return version === VERSION ? { digest, calm, ignoreTexts } : undefined;
  } catch {
    return undefined;
  }
}
