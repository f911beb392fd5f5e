import { deleteBlobs, KEYS_A_DELETE } from '../blobs/bucket.ts';
import { type Env, retentionDaysOf } from '../env.ts';
import { claimGarbage, forgetGarbage } from '../registry/core/garbage.ts';
import { dropSurplus } from '../registry/past/bounds.ts';
import { type DueWork, findDueWork } from '../registry/upkeep/backlog.ts';
import { pruneChanges, pruneOperations } from '../registry/upkeep/prune.ts';
import { dropPurgedRows, nextFilesToPurge } from '../registry/upkeep/purge.ts';
import { dropExpiredSessions } from '../registry/uploads/sessions.ts';

// Every step here can be repeated, run twice at once, or die halfway: an object is deleted before the
// row that owns it, so what is left undone is still owed.

const PAGE = KEYS_A_DELETE;

/** As many as fit in the 50 statements that one invocation may run. */
const PASSES = 2;

async function collectGarbage({ DB, BLOBS }: Env): Promise<void> {
  const claim = await claimGarbage(DB, PAGE);
  await deleteBlobs(BLOBS, claim.keys);
  await deleteBlobs(BLOBS, claim.pieceKeys);
  await forgetGarbage(DB, claim);
}

async function purgeFolder({ DB, BLOBS }: Env, folderId: number): Promise<void> {
  const files = await nextFilesToPurge(DB, folderId, PAGE);
  await deleteBlobs(
    BLOBS,
    files.map((file) => file.blob_key),
  );
  await dropPurgedRows(DB, folderId, files, PAGE);
}

/** A page of each kind. Those that need only D1 come first, so that trouble in R2 does not hold them up. */
async function pass(env: Env, due: DueWork): Promise<void> {
  if (due.old_operations) await pruneOperations(env.DB, PAGE);
  if (due.stale_changes) await pruneChanges(env.DB, PAGE);
  if (due.expired_sessions) await dropExpiredSessions(env.DB);
  if (due.garbage || due.expired_sessions || due.surplus_versions) await collectGarbage(env);
  if (due.detached_folder_id !== null) await purgeFolder(env, due.detached_folder_id);
}

/** Does a bounded share of all that is owed, and tells whether more is left. */
export async function cleanUp(env: Env): Promise<boolean> {
  const retentionDays = retentionDaysOf(env);
  for (let passes = 0; ; passes++) {
    const due = await findDueWork(env.DB, retentionDays);
    if (!Object.values(due).some(Boolean)) return false;
    if (passes === PASSES) return true;
    // Once only: a second time would not fit in the statements.
    if (due.surplus_versions && passes === 0) await dropSurplus(env.DB, retentionDays, PAGE);
    await pass(env, due);
  }
}
