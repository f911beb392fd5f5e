import type { Disk } from './disk.ts';
import { FileProblem, systemCode } from './errors.ts';

// SQLite keeps part of a database in a journal beside it: `-wal` and `-shm` while it is open in WAL mode, or
// `-journal` during a transaction. It applies any journal that it finds, even another database's. So a journal is
// never transferred, and a database is neither uploaded nor changed while a journal shows that it is in use.

const SUFFIX = /(?<=[^/])-(wal|shm|journal)$/;
const EXTENSION = /\.(db3?|sqlite3?)$/i;
const SMALLEST_PAGE = 512;
const JOURNAL_HEADER_BYTES = 28;

export const IN_USE =
  'it is a SQLite database in use; close the program that has it open, or if none has, open and close it once';

export const STRAY_JOURNAL = 'it is a SQLite journal without its database';

export const hasJournalSuffix = (path: string): boolean => SUFFIX.test(path);

/** A database is a whole number of pages long. Unlike its header, that can be tested if it is encrypted or remote. */
const mayBeDatabase = (path: string, size: number | undefined): boolean =>
  EXTENSION.test(path) || (size !== undefined && size % SMALLEST_PAGE === 0);

/** If `path` is a journal, the path of its database. `sizeOf` gives the size of a file that exists. */
export function databaseOf(path: string, sizeOf: (path: string) => number | undefined): string | undefined {
  if (!hasJournalSuffix(path)) return undefined;
  const database = path.replace(SUFFIX, '');
  return mayBeDatabase(database, sizeOf(database)) ? database : undefined;
}

/** If `diskPath` is a journal, the path of its database, by what is on the disk now. */
export const databaseOnDisk = (disk: Disk, diskPath: string): string | undefined =>
  databaseOf(diskPath, (path) => {
    const stat = disk.stat(path);
    return stat?.kind === 'file' ? stat.size : undefined;
  });

function showsUse(disk: Disk, journal: string): boolean {
  try {
    if (disk.stat(journal)?.kind !== 'file') return false;
    // Some modes keep this file between transactions, empty or with its header set to zero.
    return (
      !journal.endsWith('-journal') || disk.peek(journal, JOURNAL_HEADER_BYTES).some((byte) => byte !== 0)
    );
  } catch (error) {
    if (['ENOENT', 'ENAMETOOLONG'].includes(systemCode(error) ?? '')) return false;
    throw error;
  }
}

/** Whether a file of this size at `diskPath` is, or would be, a database with a journal that shows use. */
export const isInUse = (disk: Disk, diskPath: string, size: number): boolean =>
  mayBeDatabase(diskPath, size) &&
  ['-wal', '-shm', '-journal'].some((suffix) => showsUse(disk, diskPath + suffix));

export function assertNotInUse(disk: Disk, diskPath: string, size: number): void {
  if (isInUse(disk, diskPath, size)) throw new FileProblem(IN_USE);
}

/** Whether `diskPath` is the journal of a database that is in use. */
export const isLiveJournal = (disk: Disk, diskPath: string): boolean =>
  databaseOnDisk(disk, diskPath) !== undefined && showsUse(disk, diskPath);

/** SQLite would apply a journal that another database left at this path to the database that arrives. */
export function assertNoJournalAt(disk: Disk, diskPath: string, size: number): void {
  if (!isInUse(disk, diskPath, size)) return;
  throw new FileProblem(
    'the SQLite journal of another database is next to its destination; move that journal away',
  );
}
