// The public face of `hcfs-edge/client`. Every later release must keep what is named here.

export { HcfsError } from './base/errors.ts';
export type { Attributes } from './crypto/attributes.ts';
export { openKeyFile, sealKeyFile } from './crypto/key-file.ts';
export { deriveFolderKey } from './crypto/keys.ts';
export { generateRecoveryPhrase, parseRecoveryPhrase } from './crypto/phrase.ts';
export type { MoveResult } from './edit/move.ts';
export type { Move } from './edit/move-batches.ts';
export type { RemoveResult } from './edit/remove.ts';
export type { Content, ContentSource } from './files/content.ts';
export type { FileVersion, RemoteFile, UnreadableFile } from './files/entries.ts';
export { type Folder, type FolderKeyOptions, type FolderOptions, openFolder } from './folder/folder.ts';
export type { Connection } from './http/connection.ts';
export type { Changes, FileChange } from './listing/changes.ts';
export type { Listing } from './listing/listing.ts';
export type { FormerFile, HistoryEntry } from './past/history.ts';
export type { Past } from './past/past.ts';
export type { PastFile, When } from './past/read.ts';
export type { RestoreResult } from './past/restore.ts';
export type { RestorePlan } from './past/steps.ts';
export { recordMove, recordRemoval, type UndoRecord } from './past/undo.ts';
export type { DeletedFile } from './past/views.ts';
export { type AdminClient, createAdminClient } from './routes/admin.ts';
export { type Client, type ClientOptions, createClient } from './routes/client.ts';
export type { NewShare, ShareOptions } from './shares/create.ts';
export { type OpenedLink, openLink, type SharedFile } from './shares/receive.ts';
export { openShares, type Share, type Shares, type SharesOptions } from './shares/shares.ts';
export type { UploadOptions } from './upload/upload.ts';
