import { deleteBlobs, KEYS_A_DELETE } from '../blobs/bucket.ts';
import { claimGarbage, forgetGarbage } from '../registry/core/garbage.ts';
import { dropSurplus } from '../registry/past/bounds.ts';
import { dropExpiredShares } from '../registry/shares/drop.ts';
import { type DueWork, findDueWork } from '../registry/upkeep/backlog.ts';
import { pruneChanges, pruneOperations } from '../registry/upkeep/prune.ts';
import { dropPurgedRows, nextFilesToPurge } from '../registry/upkeep/purge.ts';
import { dropExpiredSessions } from '../registry/uploads/sessions.ts';
import type { Stores } from '../transfer/stores.ts';

// Every step here can be repeated, run twice at once, or die halfway: an object is deleted before the
// row that owns it, so what is left undone is still owed. The bucket is never listed: only keys that this
// database's own rows name are deleted, so the blobs of another database are out of reach.

type Swept = Pick<Stores, 'db' | 'bucket'>;

const PAGE = KEYS_A_DELETE;

/** As many as fit in the 50 statements that one invocation may run. */
const PASSES = 2;

async function collectGarbage({ db, bucket }: Swept): Promise<void> {
  const claim = await claimGarbage(db, PAGE);
  await deleteBlobs(bucket, claim.keys);
  await deleteBlobs(bucket, claim.pieceKeys);
  await forgetGarbage(db, claim);
}

async function purgeFolder({ db, bucket }: Swept, folderId: number): Promise<void> {
  const files = await nextFilesToPurge(db, folderId, PAGE);
  await deleteBlobs(
    bucket,
    files.map((file) => file.blob_key),
  );
  await dropPurgedRows(db, folderId, files, PAGE);
}

/** A page of each kind. Those that need only D1 come first, so that trouble in R2 does not hold them up. */
async function pass(stores: Swept, due: DueWork): Promise<void> {
  const { db } = stores;
  if (due.old_operations) await pruneOperations(db, PAGE);
  if (due.stale_changes) await pruneChanges(db, PAGE);
  if (due.expired_sessions) await dropExpiredSessions(db);
  if (due.garbage || due.expired_sessions || due.expired_shares || due.surplus_versions)
    await collectGarbage(stores);
  if (due.detached_folder_id !== null) await purgeFolder(stores, due.detached_folder_id);
}

export const isAnyDue = (due: DueWork): boolean => Object.values(due).some(Boolean);

/** Does a bounded share of all that one database owes, and tells whether more is left. */
export async function cleanUp(stores: Swept, retentionDays: number, mostPasses = PASSES): Promise<boolean> {
  const { db } = stores;
  for (let passes = 0; ; passes++) {
    const due = await findDueWork(db, retentionDays);
    if (!isAnyDue(due)) return false;
    if (passes === mostPasses) return true;
    // These two once only: a second time would not fit in the statements.
    if (due.surplus_versions && passes === 0) await dropSurplus(db, retentionDays, PAGE);
    if (due.expired_shares && passes === 0) await dropExpiredShares(db, PAGE);
    await pass(stores, due);
  }
}
