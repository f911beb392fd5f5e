import { Buffer } from 'node:buffer';
import { and, eq, isNull, type SQL, sql } from 'drizzle-orm';
import * as z from 'zod';
import { ProtocolError } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import type { DirectoryQuery, Subfolder } from '../../../protocol/schemas/listings.ts';
import { batch, only } from '../core/database.ts';
import { entryBytes, inFolder, LISTED_COLUMNS, type ListedFile } from '../core/file-rows.ts';
import { asDirectory } from '../core/names.ts';
import { directories, files } from '../core/schema.ts';
import { type FolderScope, folderId } from '../core/scope.ts';
import { exists, jsonObject, within } from '../core/sql.ts';
import { isBelow, segmentAfter } from './browse.ts';
import { headCursor, selectLogHead } from './changes.ts';
import { selectPage, toPage } from './page.ts';

export interface DirectoryPage {
  files: ListedFile[];
  folders: (Subfolder & { sample: ListedFile | null })[] | null;
  has_hidden_names: boolean;
  next_cursor: string | null;
  changes_cursor: string;
}

/** A cursor is the last file's position in the index `files_by_name`. */
const position = z.tuple([z.string(), z.string(), z.int()]);
type PositionedFile = ListedFile & { directory: string; name_key: string; row: number };

const cursorOf = ({ directory, name_key, row }: PositionedFile): string =>
  Buffer.from(JSON.stringify([directory, name_key, row])).toString('base64url');

function parseCursor(cursor: string): z.output<typeof position> {
  try {
    return position.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
  } catch {
    throw new ProtocolError('invalid_request', 'cursor: expected the next_cursor of an earlier page');
  }
}

/** Each condition gives SQLite one lower bound to seek to, so a late page costs the same as the first. */
function filesFrom(directory: string, { recursive, cursor }: DirectoryQuery): SQL {
  if (cursor === undefined)
    return recursive ? within(files.directory, directory) : eq(files.directory, directory);
  const [lastDirectory, name, row] = parseCursor(cursor);
  if (!recursive)
    return sql`${eq(files.directory, directory)} and (${files.name_key}, ${files.row}) > (${name}, ${row})`;
  const end = directory === '' ? sql`true` : sql`${files.directory} < ${`${directory.slice(0, -1)}0`}`;
  return sql`(${files.directory}, ${files.name_key}, ${files.row}) > (${lastDirectory}, ${name}, ${row}) and ${end}`;
}

const SUBFOLDERS = { offset: 0, limit: LIMITS.listedSubdirectories };

function selectSubfolders(scope: FolderScope, directory: string, wanted: boolean) {
  const totals = sql`select ${segmentAfter(directories.path, directory)} as name, sum(${directories.file_count}) as file_count,
      sum(${directories.total_bytes}) as total_bytes, min(iif(${directories.file_count} > 0, ${directories.path}, null)) as filled
    from ${directories} where ${wanted ? isBelow(scope, directory) : sql`false`} group by name`;
  return selectPage<Subfolder & { sample: string | null }>({
    columns: {
      name: sql`name`,
      file_count: sql`file_count`,
      total_bytes: sql`total_bytes`,
      sample: sql`iif(${files.row} is null, null, ${jsonObject(LISTED_COLUMNS)})`,
    },
    bytes: sql`1200 + iif(${files.row} is null, 0, ${entryBytes})`,
    rest: sql`from (${totals}) left join ${files}
      on ${files.row} = (select "row" from ${files} as one where one.folder_id = ${folderId(scope)} and one.directory = filled limit 1)`,
    ...SUBFOLDERS,
  });
}

/** Lists the files in or beneath a directory, by their plaintext paths. It reads no file rows outside it. */
export async function listDirectory(scope: FolderScope, request: DirectoryQuery): Promise<DirectoryPage> {
  const directory = asDirectory(request.path);
  const paging = { offset: 0, limit: request.limit };
  const withFolders = !request.recursive && request.cursor === undefined;
  const [[head], hidden, subfolders, rows] = await batch(scope.db, [
    selectLogHead(scope),
    sql<{ any: number }[]>`select ${exists(files, and(inFolder(scope), isNull(files.directory)))} as "any"`,
    selectSubfolders(scope, directory, withFolders),
    selectPage<PositionedFile>({
      columns: { ...LISTED_COLUMNS, directory: files.directory, name_key: files.name_key, row: files.row },
      bytes: sql`2 * ${entryBytes}`,
      rest: sql`from ${files} where ${inFolder(scope)} and ${filesFrom(directory, request)}
        order by ${files.directory}, ${files.name_key}, ${files.row}`,
      ...paging,
    }),
  ]);
  const [page, folders] = [toPage(rows, paging), toPage(subfolders, SUBFOLDERS)];
  const last = page.items.at(-1);
  return {
    files: page.items,
    folders:
      withFolders && !folders.has_more
        ? folders.items.map(({ name, file_count, total_bytes, sample }) => ({
            name,
            file_count,
            total_bytes,
            sample: sample === null ? null : JSON.parse(sample),
          }))
        : null,
    has_hidden_names: only(hidden).any === 1,
    next_cursor: last && page.has_more ? cursorOf(last) : null,
    changes_cursor: headCursor(head),
  };
}
