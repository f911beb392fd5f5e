import type { Command } from 'commander';
import { hasCode } from '../../client/base/errors.ts';
import { placeOf } from '../../client/files/context.ts';
import type { Folder, Move, UndoRecord } from '../../client/index.ts';
import { type Intent, intent, recordOfIntent } from '../../client/past/intent.ts';
import { isBlank, joinRecords, recordOf } from '../../client/past/undo.ts';
import { describeFailure, Failure } from '../base/failure.ts';
import { connectionOf } from '../remote/connect.ts';
import { wantsJson, warn } from '../terminal/output.ts';
import { quoted } from '../terminal/shell.ts';
import { type JournalEntry, journalOf } from './journal.ts';

/** Adds to what the command has done. */
export type Note = (done: UndoRecord) => Promise<void>;

/** All that a command is about to do. */
type Planned = Pick<Intent, 'steps'> & Partial<Pick<Intent, 'directories'>>;

export interface Recording {
  /** The same command broke off after it had done something. A path that is missing now may be its own work. */
  isResumed: boolean;
  /** Leaves out the files that it moved then, which a swap or a new prefix would otherwise move a second time. */
  withoutDone<Step extends Move>(moves: readonly Step[]): Step[];
  /**
   * Runs the command's writes so that `undo` can take them back. The entry is made before the first of them: however
   * the command ends, `undo` never takes an earlier one for the last. One that has changed nothing leaves no entry.
   */
  run<Result>(planned: Planned | 'permanent', work: (note: Note) => Promise<Result>): Promise<Result>;
}

/** After any other failure, a write may have applied whose answer was lost. */
const isRefusal = (error: unknown): boolean =>
  error instanceof Failure ||
  hasCode(error, 'forbidden', 'quota_exceeded', 'database_full', 'batch_too_large', 'not_kept');

/** All that an entry's command did, with what it never heard the answer to. */
export async function recordOfEntry(folder: Folder, entry: JournalEntry): Promise<UndoRecord> {
  const unheard = await Promise.all((entry.intents ?? []).map((each) => recordOfIntent(folder, each)));
  return unheard.reduce(joinRecords, entry.record);
}

async function intentOf(command: Command, { label }: Folder, planned: Planned): Promise<Intent> {
  const { client, hash } = placeOf(await connectionOf(command), label);
  const { changes_cursor: cursor } = await client.getState(hash, { limit: 1 });
  // Parsing drops the fields of a step that are not to be stored.
  return intent.parse({ directories: { added: [], removed: [] }, ...planned, cursor });
}

/** Whether a file has come to a path that the earlier run had cleared. One undo could not put both there. */
function startsOver(earlier: UndoRecord, { steps }: Planned): boolean {
  const cleared = new Set(earlier.files.flatMap(({ before }) => before?.pathHash ?? []));
  return steps.some(({ from }) => from && cleared.has(from.pathHash));
}

/** Comes before a command plans. `words` are what a person would type after `hcfs-edge`. */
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

  // A config directory that cannot be written costs the undo, and not the command.
  let hasWarned = wantsJson(command);
  function goOnWithout(error: unknown): void {
    if (!hasWarned) warn(`warning: \`undo\` will not know of this command: ${describeFailure(error)}`);
    hasWarned = true;
  }
  const withdraw = (): Promise<void> =>
    (previous ? journal.write(previous) : journal.drop(label)).catch(goOnWithout);

  async function run<Result>(
    planned: Planned | 'permanent',
    work: (note: Note) => Promise<Result>,
  ): Promise<Result> {
    const isPermanent = planned === 'permanent';
    const resumed = earlier && (isPermanent || !startsOver(earlier, planned)) ? broken : undefined;
    if (resumed && isResumed && !wantsJson(command)) {
      warn('This command broke off when it was last run. What it did then is not counted again.');
    }
    const begun = resumed ?? {
      label,
      command: typed,
      startedMs: Date.now(),
      record: recordOf([]),
      intents: [],
    };
    const own = isPermanent ? [] : [await intentOf(command, folder, planned)];
    let done = recordOf([]);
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
      const result = await work((more) => {
        done = joinRecords(done, more);
        return save('unfinished');
      });
      const hasChanged = !isBlank(done) || (resumed && isResumed);
      await (hasChanged ? save(resumed ? 'resumed' : 'finished') : withdraw());
      return result;
    } catch (error) {
      if (isBlank(done) && isRefusal(error)) await withdraw();
      throw error;
    }
  }
  const moved = new Set(earlier?.files.map((file) => file.revisionId));
  return { isResumed, withoutDone: (moves) => moves.filter(({ file }) => !moved.has(file.revisionId)), run };
}
