import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { alias } from 'drizzle-orm/sqlite-core';
import { changes, files } from '../core/schema.ts';
import { belongsToOtherActor, type FolderScope, folderId } from '../core/scope.ts';
import { newestChange, stateValue } from '../core/states.ts';

// A deleted file has no row in `files`. The trash is read from its delete change, through a partial index by id.

export const trashed = alias(changes, 'trashed');

/** The FROM and WHERE clauses that select the folder's trash, under the alias `trashed`. */
export const fromTrash = (
  scope: FolderScope,
): SQL => sql`from ${changes} as trashed indexed by changes_in_trash
  where ${trashed.folder_id} = ${folderId(scope)} and ${trashed.in_trash} is not null`;

/** Joins the file with this id as `files` if it exists, and as `trashed` if it is in the trash. */
export const joinById = (scope: FolderScope, id: SQLWrapper | string): SQL => sql`
  left join ${files} on ${files.id} = ${id} and +${files.folder_id} = ${folderId(scope)}
  left join ${changes} as trashed indexed by changes_in_trash
    on ${trashed.folder_id} = ${folderId(scope)} and ${trashed.file_id} = ${id} and ${trashed.in_trash} is not null`;

/** After `joinById`: the file's columns, from `files` or from the trash. All are null if it is in neither. */
export const FOUND = {
  number: sql`coalesce(${files.number}, ${trashed.file_number})`,
  head: sql`coalesce(${newestChange}, ${trashed.seq})`,
  path_hash: sql`coalesce(${files.path_hash}, ${trashed.path_hash})`,
  revision_id: sql`coalesce(${files.revision_id}, ${trashed.revision_id})`,
  revision_seq: sql`coalesce(${files.revision_seq}, ${trashed.revision_seq})`,
};

export const foundBelongsToOtherActor = (scope: FolderScope): SQL | undefined =>
  belongsToOtherActor(
    scope,
    sql`coalesce(${files.uploaded_by}, ${stateValue(trashed.before, 'uploaded_by')})`,
  );

/** Whether the file was found, and is not as its caller saw it. */
export const foundHasChanged = (seen: (name: 'base_revision_id' | 'deleted') => SQL): SQL =>
  sql`((${FOUND.revision_id}, ${files.row} is null) <> (${seen('base_revision_id')}, ${seen('deleted')})
    and ${FOUND.number} is not null)`;
