import { deleteBlobs, KEYS_PER_DELETE } from '../blobs/bucket.ts';
import { claimGarbage, forgetGarbage } from '../registry/core/garbage.ts';
import { dropSurplus } from '../registry/past/bounds.ts';
import { dropExpiredShares } from '../registry/shares/drop.ts';
import { type DueWork, findDueWork } from '../registry/upkeep/backlog.ts';
import { pruneChanges, pruneOperations } from '../registry/upkeep/prune.ts';
import { dropPurgedRows, nextFilesToPurge } from '../registry/upkeep/purge.ts';
import { dropExpiredSessions } from '../registry/uploads/sessions.ts';
import type { Stores } from '../transfer/stores.ts';

// Every step here can be repeated, run concurrently, or die halfway: an object is deleted before the row that owns
// it, so the row still records any unfinished work. The bucket is never listed. Only keys that this database's rows
// name are deleted, so the blobs of another database are safe.

type Swept = Pick<Stores, 'db' | 'bucket'>;

const PAGE = KEYS_PER_DELETE;

/** This many rounds fit in the 50 D1 statements that one invocation may run. */
const ROUNDS = 2;

async function collectGarbage({ db, bucket }: Swept): Promise<void> {
  const claim = await claimGarbage(db, PAGE);
  await deleteBlobs(bucket, claim.keys);
  await deleteBlobs(bucket, claim.pieceKeys);
  await forgetGarbage(db, claim);
}

async function purgeFolder({ db, bucket }: Swept, folderId: number): Promise<void> {
  const files = await nextFilesToPurge(db, folderId, PAGE);
  const keys = files.map((file) => file.blob_key);
  await deleteBlobs(bucket, keys);
  await dropPurgedRows(db, folderId, files, PAGE);
}

/** Does one page of each kind of work. Work that needs only D1 comes first, so that R2 faults do not block it. */
async function cleanOnePage(stores: Swept, due: DueWork): Promise<void> {
  const { db } = stores;
  if (due.old_operations) await pruneOperations(db, PAGE);
  if (due.stale_changes) await pruneChanges(db, PAGE);
  if (due.expired_sessions) await dropExpiredSessions(db);
  if (due.garbage || due.expired_sessions || due.expired_shares || due.surplus_versions)
    await collectGarbage(stores);
  if (due.detached_folder_id !== null) await purgeFolder(stores, due.detached_folder_id);
}

export const isAnyDue = (due: DueWork): boolean => Object.values(due).some(Boolean);

/** Does a bounded amount of one database's pending clean-up, and tells whether more is left. */
export async function cleanUp(stores: Swept, retentionDays: number, maxRounds = ROUNDS): Promise<boolean> {
  const { db } = stores;
  for (let rounds = 0; ; rounds++) {
    const due = await findDueWork(db, retentionDays);
    if (!isAnyDue(due)) return false;
    if (rounds === maxRounds) return true;
    // These two run only in the first round. Running them twice would exceed the limit on statements.
    if (due.surplus_versions && rounds === 0) await dropSurplus(db, retentionDays, PAGE);
    if (due.expired_shares && rounds === 0) await dropExpiredShares(db, PAGE);
    await cleanOnePage(stores, due);
  }
}
