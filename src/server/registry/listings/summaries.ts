import { and, eq, sql } from 'drizzle-orm';
import { batch, orm } from '../core/database.ts';
import { accounts, folders, totals, WHOLE_ACCOUNT } from '../core/schema.ts';
import { type AccountScope, isVisibleFolder } from '../core/scope.ts';

export interface Summary {
  /** One for each pair of category and source in use: 32 at most. */
  totals: (typeof totals.$inferSelect)[];
  /** Both are 0 where nothing was ever written. */
  created_at: number;
  updated_at: number;
}

export async function summarize(scope: AccountScope): Promise<Summary> {
  const [table, isOwner, ownerId] =
    scope.onlyFolder === null
      ? [accounts, eq(accounts.address, scope.account), sql`${WHOLE_ACCOUNT}`]
      : [
          folders,
          isVisibleFolder(scope),
          sql`(select ${folders.id} from ${folders} where ${isVisibleFolder(scope)})`,
        ];
  const [[times], rows] = await batch(scope.db, [
    orm.select({ created_at: table.created_at, updated_at: table.updated_at }).from(table).where(isOwner),
    orm
      .select()
      .from(totals)
      .where(and(eq(totals.account, scope.account), eq(totals.folder_id, ownerId))),
  ]);
  return { totals: rows, created_at: times?.created_at ?? 0, updated_at: times?.updated_at ?? 0 };
}
