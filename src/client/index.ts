// The public face of `hcfs-edge/client`. Every later release must keep what is named here.

export type { Capability } from '../protocol/capabilities.ts';
export type { FolderInfo } from '../protocol/schemas/folders.ts';
export type { ShareLifetime } from '../protocol/schemas/shares.ts';
export type { HcfsErrorCode } from './base/errors.ts';
export { HcfsError } from './base/errors.ts';
export type { Attributes } from './crypto/attributes.ts';
export { openKeyFile, sealKeyFile } from './crypto/key-file.ts';
export { deriveFolderKey } from './crypto/keys.ts';
export { generateRecoveryPhrase, parseRecoveryPhrase } from './crypto/phrase.ts';
export type { Download } from './download/download-many.ts';
export type { AttributeChange, AttributeResult } from './edit/attributes.ts';
export type { ApplyResult, MoveFailure, MoveResult } from './edit/move.ts';
export type { Move } from './edit/move-batches.ts';
export type { MoveOptions, MovePlan, MoveProblem, PlanOptions, Relocation } from './edit/plan-move.ts';
export type { RemoveResult } from './edit/remove.ts';
export type { RemoveTreeOptions, RemoveTreeResult } from './edit/remove-tree.ts';
export type { ApplyOptions } from './edit/undo-record.ts';
export { recordMove, recordRemoval, type UndoRecord } from './edit/undo-record.ts';
export type { Subdirectory } from './files/children.ts';
export type { Content, ContentSource } from './files/content.ts';
export type { FileVersion, RemoteFile, UnreadableFile } from './files/entries.ts';
export type { Problem, RemoteTree } from './files/tree.ts';
export { type Folder, type FolderKeyOptions, type FolderOptions, openFolder } from './folder/folder.ts';
export type { Connection } from './http/connection.ts';
export type { Changes, ChangesOptions, FileChange } from './listing/changes.ts';
export type { DirectoryListing, TreeOptions } from './listing/list-parts.ts';
export type { Listing } from './listing/listing.ts';
export type {
  CatchUpOptions,
  FollowedChanges,
  FollowOptions,
  Mirror,
  MirrorOptions,
  MirrorState,
} from './listing/mirror.ts';
export type { FormerFile, HistoryEntry } from './past/history.ts';
export type { Past } from './past/past.ts';
export type { Purgeable, PurgeResult } from './past/purge.ts';
export type { PastFile, When } from './past/read.ts';
export type { RestoreOptions, RestoreResult } from './past/restore.ts';
export type { RestorePlan, RestoreProblem, RestoreStep } from './past/steps.ts';
export type { DeletedFile, Snapshot, Trash } from './past/views.ts';
export { type AdminClient, createAdminClient } from './routes/admin.ts';
export { type Client, type ClientOptions, createClient } from './routes/client.ts';
export type { NewShare, ShareOptions } from './shares/create.ts';
export { type OpenedLink, openLink, type SharedFile } from './shares/receive.ts';
export type { ShareSource } from './shares/seals.ts';
export type { TracedShare } from './shares/shares.ts';
export { openShares, type Share, type Shares, type SharesOptions } from './shares/shares.ts';
export type { SourceNow } from './shares/sources.ts';
export type { UploadOptions } from './upload/upload.ts';
export type { UploadEntry, UploadManyOptions, UploadResult } from './upload/upload-many.ts';
