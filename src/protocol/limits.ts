export const KiB = 1024;
export const MiB = 1024 * KiB;
export const DAY_SECONDS = 24 * 60 * 60;

export const LIMITS = {
  addressBytes: 256,
  segmentCharacters: 255,
  pathBytes: 4096,
  encryptedPathBytes: 8 * KiB,
  encryptedAttributesBytes: 256,
  labelCharacters: 255,
  queryCharacters: 256,
  jsonBytes: 64 * KiB,
  jsonDepth: 32,
  /** Cloudflare's own cap on a request body. */
  uploadBytes: 100_000_000,
  chunkBytes: 16 * MiB,
  /** Finalizing reads each chunk once, and the Free plan allows a request 1,000 calls. */
  sessionChunks: 900,
  /** Finalizing is one R2 put, which takes just under 5 GiB. */
  sessionBytes: 4096 * MiB,
  /** A download reads each piece once, and the Paid plan allows a request 10,000 calls. */
  streamChunks: 8192,
  /** The largest blob in a batch. The Worker holds six of them in memory at a time. */
  batchedBlobBytes: MiB,
  /** The total size of the blobs in one batch upload. */
  batchedBytes: 64 * MiB,
  /** This many path hashes fit in a URL. */
  filesToFind: 100,
  /** For a directory with more subdirectories than this, the client derives them from a listing of its files. */
  listedSubdirectories: 2000,
  sessionIdleSeconds: DAY_SECONDS,
  openSessions: 100,
  /** The largest plaintext of a share, and the size of its blob once encrypted. */
  sharedFileBytes: 5120 * MiB,
  sharedBlobBytes: 5121 * MiB,
  /** The size of each chunk of a share but the last, and of the largest share that one request may upload. */
  shareChunkBytes: 8 * MiB,
  shareIdleSeconds: 60 * 60,
  liveShares: 10_000,
  /** The size of the sealed record that says which file a share was made from. */
  shareSourceBytes: 1536,
  registeredFolders: 10_000,
  pageBytes: 8 * MiB,
  changeRetentionSeconds: 90 * DAY_SECONDS,
  /** How many versions of one file are kept. Of older ones, only the last of each day is kept. */
  keptContents: 100,
  longPollSeconds: 25,
} as const;

export interface BatchLimit {
  entries: number;
  bytes: number;
}

export const BATCH_LIMITS = {
  rename: { entries: 10_000, bytes: 16 * MiB },
  delete: { entries: 1000, bytes: 256 * KiB },
  /** Each entry costs one of the 1,000 R2 calls that the Free plan allows a request. `bytes` limits the JSON. */
  transfer: { entries: 500, bytes: 2 * MiB },
  attributes: { entries: 1000, bytes: 2 * MiB },
  restore: { entries: 10_000, bytes: 4 * MiB },
  purge: { entries: 1000, bytes: 256 * KiB },
  paths: { entries: 500, bytes: 4 * MiB },
  directoryMove: { entries: 10_000, bytes: 4 * MiB },
} as const satisfies Record<string, BatchLimit>;

export interface PageSize {
  default: number;
  cap: number;
}

export const PAGE_SIZES = {
  state: { default: 1000, cap: 5000 },
  changes: { default: 1000, cap: 5000 },
  browse: { default: 50, cap: 200 },
  search: { default: 25, cap: 200 },
} as const satisfies Record<string, PageSize>;
