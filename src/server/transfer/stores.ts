export interface Stores {
  db: D1Database;
  bucket: R2Bucket;
  /** Starts the clean-up sooner. It never fails: the database records the work, so the cron finds it anyway. */
  startCleanup(): void;
}
