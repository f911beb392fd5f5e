export interface Stores {
  db: D1Database;
  bucket: R2Bucket;
  /** Says that clean-up is due. It never fails: the database holds what is owed, and the cron finds it. */
  hurryCleanup(): void;
}
