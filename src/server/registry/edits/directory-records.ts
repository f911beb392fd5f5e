import { and, eq, gt, isNotNull, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import { foldCase } from '../../../protocol/text.ts';
import { orm, query } from '../core/database.ts';
import { asDirectory } from '../core/names.ts';
import { type Operation, write } from '../core/operation.ts';
import { directories, folders } from '../core/schema.ts';
import { belongsToOtherActor, ensureFolder, type FolderScope, folderId, isFolder } from '../core/scope.ts';
import {
  byteLength,
  exists,
  firstThatHolds,
  insertSelect,
  type JsonTable,
  jsonTable,
  within,
} from '../core/sql.ts';
import { selectPage, toPage } from '../listings/page.ts';
import { dropUnusedDirectories } from './ledger.ts';

// A directory record makes a directory exist even while it holds no file.

export const isRecordOf = (scope: FolderScope): SQL =>
  sql`${and(eq(directories.folder_id, folderId(scope)), isNotNull(directories.recorded_by))}`;

const pathTable = (paths: string[]): JsonTable<'path' | 'path_key'> =>
  jsonTable(paths.map(asDirectory), (path) => ({ path, path_key: foldCase(path) }));

const stampRecords = (scope: FolderScope, { stamp, accepted }: Operation): SQLWrapper =>
  orm
    .update(folders)
    .set({ records_stamp: stamp })
    .where(and(isFolder(scope), accepted));

const KEEP_EARLIER_RECORD = sql`on conflict do update set recorded_by = excluded.recorded_by where recorded_by is null`;

export async function recordDirectories(scope: FolderScope, paths: string[]): Promise<void> {
  const { from, column: input } = pathTable(paths);
  const isRecorded = sql`exists (select 1 from ${directories} where ${isRecordOf(scope)} and ${directories.path} = ${input('path')})`;
  const isNothingNew = sql`not exists (select 1 from ${from} where not ${isRecorded})`;
  await write(scope.db, (operation) => [
    operation.decide({ refusal: firstThatHolds(['nothing_new', isNothingNew]) }),
    ensureFolder(scope, operation),
    insertSelect(
      directories,
      {
        folder_id: folderId(scope),
        path: input('path'),
        path_key: input('path_key'),
        recorded_by: scope.actor,
      },
      sql`from ${from} where ${operation.accepted} ${KEEP_EARLIER_RECORD}`,
    ),
    stampRecords(scope, operation),
  ]);
}

export async function forgetDirectories(scope: FolderScope, paths: string[]): Promise<void> {
  const { from, column: input } = pathTable(paths);
  const isNamed = sql`${isRecordOf(scope)} and ${directories.path} in (select ${input('path')} from ${from})`;
  const anothers = belongsToOtherActor(scope, directories.recorded_by);
  const { refusal } = await write<{ refusal: string | null }>(scope.db, (operation) => [
    operation.decide({
      refusal: firstThatHolds(
        ['forbidden', anothers && exists(directories, sql`${isNamed} and ${anothers}`)],
        ['nothing_recorded', sql`not exists (select 1 from ${directories} where ${isNamed})`],
      ),
    }),
    orm.update(directories).set({ recorded_by: null }).where(and(isNamed, operation.accepted)),
    dropUnusedDirectories(scope),
    stampRecords(scope, operation),
  ]);
  if (refusal === 'forbidden') {
    throw new ProtocolError('forbidden', 'This token may remove only directories that its actor recorded.');
  }
}

const RECORDS_PER_CALL = { offset: 0, limit: 50_000 };

/** Reads in pages although the route has none, because D1 limits the size of one answer. */
export async function listRecordedDirectories(scope: FolderScope): Promise<string[]> {
  const paths: string[] = [];
  for (let after = ''; ; after = `${paths.at(-1)}/`) {
    const statement = selectPage<{ path: string }>({
      columns: { path: directories.path },
      bytes: sql`60 + ${byteLength(directories.path)}`,
      rest: sql`from ${directories} where ${and(isRecordOf(scope), gt(directories.path, after))} order by ${directories.path}`,
      ...RECORDS_PER_CALL,
    });
    const { items, has_more } = toPage(await query(scope.db, statement), RECORDS_PER_CALL);
    for (const { path } of items) paths.push(path.slice(0, -1));
    if (!has_more) return paths;
  }
}

/** Part of a directory move: carries the records at and below `source` over to `target`. */
export function moveRecords(
  scope: FolderScope,
  source: string,
  target: string,
  operation: Operation,
): SQLWrapper[] {
  const isMoved = and(isRecordOf(scope), within(directories.path, source), operation.accepted);
  return [
    insertSelect(
      directories,
      {
        folder_id: directories.folder_id,
        path: sql`${target} || substr(${directories.path}, length(${source}) + 1)`,
        path_key: sql`${foldCase(target)} || substr(${directories.path_key}, length(${foldCase(source)}) + 1)`,
        recorded_by: directories.recorded_by,
      },
      sql`from ${directories} where ${isMoved}`,
    ),
    orm.update(directories).set({ recorded_by: null }).where(isMoved),
    stampRecords(scope, operation),
  ];
}
