import type { Command } from 'commander';
import { hasCode } from '../../client/errors.ts';
import type { Folder, UndoRecord } from '../../client/index.ts';
import { isBlank, joinRecords, recordOf } from '../../client/past/undo.ts';
import { describeFailure, Failure } from '../failure.ts';
import { wantsJson, warn } from '../terminal/output.ts';
import { type JournalEntry, journalOf } from './journal.ts';

/** Adds to what the command has done. */
export type Note = (done: UndoRecord) => Promise<void>;

interface Recording {
  /** What a person would type after `hcfs-edge`. */
  words: string[];
  /** All that it will do, where that is known beforehand. `undo` passes over what never happened. */
  intent?: UndoRecord;
  isPermanent?: boolean;
}

/** After any other failure, a write may have applied whose answer was lost. */
const isRefusal = (error: unknown): boolean =>
  error instanceof Failure ||
  hasCode(error, 'forbidden', 'quota_exceeded', 'database_full', 'batch_too_large', 'not_kept');

const quoted = (word: string): string =>
  /^[\p{L}\p{N}_./:+-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/**
 * Runs a command's writes so that `undo` can take them back. The entry is made before the first of them: however the
 * command ends, `undo` never takes an earlier one for the last. One that has changed nothing leaves no entry.
 */
export async function recording<Result>(
  command: Command,
  { label }: Folder,
  { words, intent = recordOf([]), isPermanent = false }: Recording,
  work: (note: Note) => Promise<Result>,
): Promise<Result> {
  const journal = await journalOf(command);
  const previous = await journal.read(label).catch(() => undefined);
  const [typed, startedMs] = [words.map(quoted).join(' '), Date.now()];
  const resumed = previous?.state === 'unfinished' && previous.command === typed ? previous : undefined;
  const begun = { version: 1, label, command: typed, startedMs, record: recordOf([]), ...resumed } as const;
  let done = recordOf([]);

  // A config directory that cannot be written costs the undo, and not the command.
  let hasWarned = wantsJson(command);
  function goOnWithout(error: unknown): void {
    if (!hasWarned) warn(`warning: \`undo\` will not know of this command: ${describeFailure(error)}`);
    hasWarned = true;
  }
  const save = (state: JournalEntry['state'], record: UndoRecord): Promise<void> =>
    journal
      .write(
        isPermanent
          ? { ...begun, state: 'permanent' }
          : { ...begun, state, record: joinRecords(begun.record, record) },
      )
      .catch(goOnWithout);
  const withdraw = (): Promise<void> =>
    (previous ? journal.write(previous) : journal.drop(label)).catch(goOnWithout);

  await save('unfinished', intent);
  try {
    const result = await work((more) => {
      done = joinRecords(done, more);
      return save('unfinished', joinRecords(intent, done));
    });
    await (isBlank(done) ? withdraw() : save(resumed ? 'resumed' : 'finished', done));
    return result;
  } catch (error) {
    if (isBlank(done) && isRefusal(error)) await withdraw();
    throw error;
  }
}
