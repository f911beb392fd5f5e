import { and, eq, isNotNull, or, sql } from 'drizzle-orm';
import type { OpenUpload } from '../../../protocol/schemas/usage.ts';
import { nowSeconds } from '../../clock.ts';
import { isOpenSession } from '../accounts/quota.ts';
import { query } from '../core/database.ts';
import { folders, sessions } from '../core/schema.ts';
import { type AccountScope, isVisibleFolder, type ShareScope } from '../core/scope.ts';
import { isLimitedToken } from '../shares/makers.ts';
import { isOwnShareSession } from '../shares/sessions.ts';
import { expiryFrom } from './sessions.ts';

/** Lists the open sessions of files and shares that the scopes may access, oldest first. There are at most 100. */
export async function listOpenUploads(scope: AccountScope, shares: ShareScope): Promise<OpenUpload[]> {
  const now = nowSeconds();
  // Hide share sessions that have no `token_id`: any token of the same actor that learned the id could use one.
  const isRecorded = isLimitedToken(shares.token) ? isNotNull(sessions.token_id) : undefined;
  const isReached = or(isVisibleFolder(scope), and(isOwnShareSession(shares, now), isRecorded));
  const rows = await query(
    scope.db,
    sql<(Omit<OpenUpload, 'active_at'> & { folder_id: number })[]>`
      select ${sessions.id}, ${sessions.folder_id}, ${folders.hash} as folder_hash,
        ${sessions.upload} ->> '$.path_hash' as path_hash, ${sessions.actor}, ${sessions.reserved_bytes}, ${sessions.expires_at}
      from ${sessions} left join ${folders} on ${eq(folders.id, sessions.folder_id)}
      where ${and(isOpenSession(scope.account, now), isReached)} order by ${sessions}.rowid`,
  );
  return rows.map(({ folder_id, ...upload }) => ({
    ...upload,
    active_at: upload.expires_at - expiryFrom(0, folder_id),
  }));
}
