// The public face of `hcfs-edge/client`. Every later release must keep what is named here.

export { type AdminClient, createAdminClient } from './admin.ts';
export { type Client, type ClientOptions, createClient } from './client.ts';
export type { Attributes } from './crypto/attributes.ts';
export { openKeyFile, sealKeyFile } from './crypto/key-file.ts';
export { generateRecoveryPhrase, parseRecoveryPhrase } from './crypto/phrase.ts';
export { HcfsError } from './errors.ts';
export type { Changes, FileChange } from './folder/changes.ts';
export type { Content, ContentSource } from './folder/content.ts';
export type { FileVersion, RemoteFile, UnreadableFile } from './folder/files.ts';
export { type Folder, type FolderOptions, openFolder } from './folder/folder.ts';
export type { Listing } from './folder/listing.ts';
export type { MoveResult } from './folder/move.ts';
export type { Move } from './folder/move-batches.ts';
export type { RemoveResult } from './folder/remove.ts';
export type { UploadOptions } from './folder/upload.ts';
export type { Connection } from './http/connection.ts';
export type { FormerFile, HistoryEntry } from './past/history.ts';
export type { Past } from './past/past.ts';
export type { PastFile, When } from './past/read.ts';
export type { RestoreResult } from './past/restore.ts';
export type { RestorePlan } from './past/steps.ts';
export { recordMove, recordRemoval, type UndoRecord } from './past/undo.ts';
export type { DeletedFile } from './past/views.ts';
export type { NewShare, ShareOptions } from './shares/create.ts';
export { type OpenedLink, openLink, type SharedFile } from './shares/receive.ts';
export { openShares, type Share, type Shares, type SharesOptions } from './shares/shares.ts';
