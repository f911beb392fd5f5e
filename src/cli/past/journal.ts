import { createHash } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Command } from 'commander';
import * as z from 'zod';
import { undoRecord } from '../../client/internal.ts';
import { removeFile } from '../../disk/busy.ts';
import { codeOf, Failure } from '../base/failure.ts';
import { configDirectoryOf, requiredSetting } from '../settings/settings.ts';
import { parseJson, readTextFile, replacePrivateFile } from '../settings/text-files.ts';
import { intent } from './intent.ts';

// For each folder, the last command with which this machine changed it. Later releases must read this form.

const journalEntry = z.object({
  version: z.literal(1),
  label: z.string(),
  /** As a person would type it. */
  command: z.string(),
  startedMs: z.number(),
  /** `resumed` means that a second run finished it. */
  state: z.enum(['unfinished', 'resumed', 'finished', 'permanent', 'undone']),
  /** Set while a `permanent` command has not come to its end. */
  isUnfinished: z.boolean().optional(),
  record: undoRecord,
  /** What each run that broke off was about to do. Where this is absent, only `record` is known of such a run. */
  intents: z.array(intent).optional(),
});
export type JournalEntry = z.output<typeof journalEntry>;

export interface Journal {
  read(label: string): Promise<JournalEntry | undefined>;
  /** Of whichever folder was changed last. */
  readLatest(): Promise<JournalEntry | undefined>;
  write(entry: JournalEntry): Promise<void>;
  drop(label: string): Promise<void>;
}

async function readEntry(path: string): Promise<JournalEntry | undefined> {
  const text = await readTextFile(path);
  const entry = parseJson(journalEntry, text);
  if (entry || text === undefined) return entry;
  throw new Failure(
    `${path} is damaged, or of a later release; delete it, and go back with \`hcfs-edge restore --at\``,
    'invalid_config',
  );
}

const asFileName = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 32);

/** The journal of the account that the command uses. */
export async function journalOf(command: Command): Promise<Journal> {
  const account = await requiredSetting(command, 'account');
  const directory = join(configDirectoryOf(command), 'undo', asFileName(account));
  const fileOf = (label: string): string => join(directory, `${asFileName(label)}.json`);
  return {
    read: (label) => readEntry(fileOf(label)),
    async readLatest() {
      const names = await readdir(directory).catch((error: unknown) => {
        if (codeOf(error) === 'ENOENT') return [];
        throw error;
      });
      const files = names.filter((name) => name.endsWith('.json')).map((name) => join(directory, name));
      const entries = (await Promise.all(files.map(readEntry))).filter((entry) => entry !== undefined);
      return entries.sort((a, b) => b.startedMs - a.startedMs)[0];
    },
    write: (entry) => replacePrivateFile(fileOf(entry.label), JSON.stringify(entry)),
    drop: async (label) => removeFile(fileOf(label)),
  };
}
