import type { Command } from 'commander';
import { createClient, type Folder, type Move, recordRemoval, type UndoRecord } from '../../client/index.ts';
import { hasCode, isDenial } from '../../client/internal.ts';
import { describeFailure, Failure } from '../base/failure.ts';
import { connectionOf } from '../remote/connect.ts';
import { quoted } from '../terminal/format.ts';
import { wantsJson, warn } from '../terminal/output.ts';
import { type Intent, intent, recordOfIntent } from './intent.ts';
import { type JournalEntry, journalOf } from './journal.ts';

/** A command's writes. They report to `onProgress` as they go, and end with the record of all that they did. */
type Work<Result> = (
  onProgress: (done: UndoRecord) => Promise<void>,
) => Promise<Result & { undo: UndoRecord }>;

/** All that a command is about to do. */
type Planned = Pick<Intent, 'steps'> & { directories: { add: string[]; remove: string[] } };

export interface Recording {
  /** The same command broke off after it had done something. A path that is missing now may be its own work. */
  isResumed: boolean;
  /** Leaves out the files that it moved then, which a swap or a new prefix would otherwise move a second time. */
  withoutDone<Step extends Move>(moves: readonly Step[]): Step[];
  /**
   * Runs the command's writes so that `undo` can take them back. The entry is made before the first of them: however
   * the command ends, `undo` never takes an earlier one for the last. One that has changed nothing leaves no entry.
   */
  run<Result>(planned: Planned | 'permanent', work: Work<Result>): Promise<Result>;
}

const NOTHING_DONE = recordRemoval([]);

export const isBlank = ({ files, directories }: UndoRecord): boolean =>
  files.length + directories.added.length + directories.removed.length === 0;

/** One record for two parts of an operation. What is in both counts once. */
const joinRecords = (first: UndoRecord, second: UndoRecord): UndoRecord => ({
  format: 1,
  files: [...new Map([...first.files, ...second.files].map((file) => [file.revisionId, file])).values()],
  directories: {
    added: [...new Set([...first.directories.added, ...second.directories.added])],
    removed: [...new Set([...first.directories.removed, ...second.directories.removed])],
  },
});

/** All that an entry's command did, including the writes whose answers it never received. */
export async function recordOfEntry(folder: Folder, entry: JournalEntry): Promise<UndoRecord> {
  const unheard = await Promise.all((entry.intents ?? []).map((each) => recordOfIntent(folder, each)));
  return unheard.reduce(joinRecords, entry.record);
}

async function intentOf(
  command: Command,
  { hash }: Folder,
  { steps, directories }: Planned,
): Promise<Intent> {
  const client = createClient(await connectionOf(command));
  const { changes_cursor: cursor } = await client.getState(hash, { limit: 1 });
  // Parsing drops the fields of a step that are not to be stored.
  return intent.parse({
    cursor,
    steps,
    directories: { added: directories.add, removed: directories.remove },
  });
}

/** Whether a file has come to a path that the earlier run had cleared. One undo could not put both there. */
function startsOver(earlier: UndoRecord, { steps }: Planned): boolean {
  const cleared = new Set(earlier.files.flatMap(({ before }) => before?.pathHash ?? []));
  return steps.some(({ from }) => from && cleared.has(from.pathHash));
}

/** Call it before a command plans. `words` are what a person would type after `hcfs-edge`. */
export async function beginRecording(command: Command, folder: Folder, words: string[]): Promise<Recording> {
  const { label } = folder;
  const journal = await journalOf(command);
  const previous = await journal.read(label).catch(() => undefined);
  const typed = words.map(quoted).join(' ');
  const isUnfinished = previous?.state === 'unfinished' || previous?.isUnfinished;
  const broken = isUnfinished && previous?.command === typed ? previous : undefined;
  const earlier =
    broken &&
    (await recordOfEntry(folder, broken).catch((error: unknown) => {
      // The change log no longer reaches back to that run, so this one is a command of its own.
      if (!hasCode(error, 'cursor_expired')) throw error;
    }));
  // A command that deletes for good records no files, so how far it got is not known.
  const isResumed = broken?.state === 'permanent' || (earlier !== undefined && !isBlank(earlier));

  // If the config directory cannot be written, the command still runs, but it cannot be undone.
  let hasWarned = wantsJson(command);
  function goOnWithout(error: unknown): void {
    if (!hasWarned) warn(`warning: \`undo\` will not know of this command: ${describeFailure(error)}`);
    hasWarned = true;
  }
  const withdraw = (): Promise<void> =>
    (previous ? journal.write(previous) : journal.drop(label)).catch(goOnWithout);

  async function run<Result>(planned: Planned | 'permanent', work: Work<Result>): Promise<Result> {
    const isPermanent = planned === 'permanent';
    const resumed = earlier && (isPermanent || !startsOver(earlier, planned)) ? broken : undefined;
    if (resumed && isResumed && !wantsJson(command)) {
      warn('This command broke off when it was last run. What it did then is not counted again.');
    }
    const begun = resumed ?? {
      label,
      command: typed,
      startedMs: Date.now(),
      record: NOTHING_DONE,
      intents: [],
    };
    const own = isPermanent ? [] : [await intentOf(command, folder, planned)];
    let done = NOTHING_DONE;
    const save = (state: JournalEntry['state']): Promise<void> =>
      journal
        .write({
          ...begun,
          version: 1,
          state: isPermanent ? 'permanent' : state,
          isUnfinished: isPermanent ? state === 'unfinished' : undefined,
          record: isPermanent ? begun.record : joinRecords(begun.record, done),
          intents: state === 'unfinished' ? [...(begun.intents ?? []), ...own] : begun.intents,
        })
        .catch(goOnWithout);

    await save('unfinished');
    try {
      const result = await work((soFar) => {
        done = soFar;
        return save('unfinished');
      });
      done = result.undo;
      const hasChanged = !isBlank(done) || (resumed && isResumed);
      await (hasChanged ? save(resumed ? 'resumed' : 'finished') : withdraw());
      return result;
    } catch (error) {
      // After any other failure, a write may have been applied and only its answer lost.
      if (isBlank(done) && (error instanceof Failure || isDenial(error))) await withdraw();
      throw error;
    }
  }
  const moved = new Set(earlier?.files.map((file) => file.revisionId));
  return { isResumed, withoutDone: (moves) => moves.filter(({ file }) => !moved.has(file.revisionId)), run };
}
