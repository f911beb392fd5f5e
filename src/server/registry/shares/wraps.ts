import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { OwnerWrap } from '../../../protocol/schemas/shares.ts';
import { orm } from '../core/database.ts';
import { write } from '../core/operation.ts';
import { sessions, shares } from '../core/schema.ts';
import type { ShareScope } from '../core/scope.ts';
import { jsonSet, jsonTable } from '../core/sql.ts';
import { isOwnShareSession } from './sessions.ts';
import { isAccessibleShare } from './shares.ts';

/**
 * Stores owner wraps (links sealed for the owner), and gives how many shares got one. If a share is named twice, the
 * later entry wins. An unfinished share keeps its wrap in its metadata, so that it is never live without it.
 */
export async function setOwnerWraps(scope: ShareScope, wraps: OwnerWrap[]): Promise<number> {
  const latest = new Map(wraps.map((entry) => [entry.token, { sealed_source: null, ...entry }]));
  const { from, column } = jsonTable([...latest.values()], (entry) => entry);
  const named = jsonSet([...latest.keys()]);
  const sent = (name: 'wrap' | 'sealed_source', token: SQLWrapper): SQL =>
    sql`(select ${column(name)} from ${from} where ${column('token')} = ${token})`;

  const { applied } = await write<{ applied: number }>(scope.db, ({ decide, now }) => {
    const isShare = sql`${shares.token} in ${named} and ${isAccessibleShare(scope, now)}`;
    const isSession = sql`${sessions.id} in ${named} and ${isOwnShareSession(scope, now)}`;
    return [
      decide({
        applied: sql`(select count(*) from ${shares} where ${isShare})
          + (select count(*) from ${sessions} where ${isSession})`,
      }),
      orm
        .update(shares)
        .set({
          owner_wrap: sent('wrap', shares.token),
          sealed_source: sql`coalesce(${sent('sealed_source', shares.token)}, ${shares.sealed_source})`,
        })
        .where(isShare),
      orm
        .update(sessions)
        .set({
          upload: sql`json_set(${sessions.upload}, '$.owner_wrap', ${sent('wrap', sessions.id)},
            '$.sealed_source', coalesce(${sent('sealed_source', sessions.id)}, ${sessions.upload} ->> 'sealed_source'))`,
        })
        .where(isSession),
    ];
  });
  return applied;
}
