import { and, eq, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { orm } from '../core/database.ts';
import type { Operation } from '../core/operation.ts';
import { chunks, pieces, sessions } from '../core/schema.ts';
import { insertSelect } from '../core/sql.ts';
import { expiryFrom, freeChunks } from './sessions.ts';

/** The session that a commit ends. */
export interface Finalizing {
  id: string;
  /** Set if the chunks become the blob's pieces. `keys` are the chunks' keys when the blob's hash was checked. */
  keptChunks?: { keys: string[]; chunkSize: number };
}

export function haveChunksChanged({ id, keptChunks }: Finalizing): SQL {
  if (!keptChunks) return sql`false`;
  const inOrder = sql`select ${chunks.blob_key} from ${chunks} where ${eq(chunks.session_id, id)} order by ${chunks.position}`;
  return sql`(select group_concat(blob_key) from (${inOrder})) is not ${keptChunks.keys.join(',')}`;
}

/** If the operation is accepted, makes a session's chunks the pieces of the blob `key`. */
export function keepChunks(
  id: string,
  key: string,
  chunkSize: number,
  { accepted }: Operation,
): SQLWrapper[] {
  const own = and(eq(chunks.session_id, id), accepted);
  const start = sql`${chunks.position} * ${chunkSize}`;
  return [
    insertSelect(
      pieces,
      { blob_key: key, start, bytes: chunks.bytes, piece_key: chunks.blob_key },
      sql`from ${chunks} where ${own}`,
    ),
    orm.delete(chunks).where(own),
  ];
}

/** Part of the commit of the blob `key`. The row stays for a day, to answer a repeated finalize with `receipt`. */
export function finishSession(
  { id, keptChunks }: Finalizing,
  key: string,
  receipt: SQL,
  operation: Operation,
): SQLWrapper[] {
  const { accepted, now } = operation;
  return [
    ...(keptChunks
      ? keepChunks(id, key, keptChunks.chunkSize, operation)
      : freeChunks(and(eq(chunks.session_id, id), accepted), now)),
    orm
      .update(sessions)
      .set({ receipt, expires_at: expiryFrom(now) })
      .where(and(eq(sessions.id, id), accepted)),
  ];
}
