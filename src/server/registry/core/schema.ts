import { sql } from 'drizzle-orm';
import { index, integer, primaryKey, sqliteTable, text, uniqueIndex } from 'drizzle-orm/sqlite-core';
import type { Category, Source } from '../../../protocol/file-types.ts';
import type { Access } from '../../../protocol/schemas/admin.ts';
import type { Change } from '../../../protocol/schemas/changes.ts';

// Property names equal the column names, so D1's rows need no mapping. Hashes are lower-case hex, and times are Unix
// seconds. There are no foreign keys, because a removed folder's rows are deleted later, in the background.

const counter = () => integer().notNull().default(0);

export const tokens = sqliteTable(
  'tokens',
  {
    secret_hash: text().primaryKey(),
    token_id: text().notNull().unique(),
    ss58_address: text().notNull(),
    actor: text().notNull(),
    first_name: text(),
    last_name: text(),
    access: text().$type<Access>().notNull(),
    folder_hash: text(),
    expires_at: integer(),
    created_at: integer().notNull(),
    recoverable: integer().notNull().default(0),
  },
  (table) => [index('tokens_by_account').on(table.ss58_address)],
);

/** Which database holds each account. Like `tokens`, it is used only in database 1. See accounts/places.ts. */
export const places = sqliteTable(
  'places',
  { address: text().primaryKey(), database: integer().notNull(), placed_at: integer().notNull() },
  (table) => [index('places_by_database').on(table.database)],
);

export const accounts = sqliteTable(
  'accounts',
  {
    address: text().primaryKey(),
    quota_bytes: integer(),
    stored_bytes: counter(),
    registered_folders: counter(),
    created_at: integer().notNull(),
    updated_at: integer().notNull(),
    /** The size of its `versions`, including those of an unregistered folder until they are deleted. */
    kept_bytes: counter(),
    /** The number and size of its `shares`, including expired ones until they are deleted. */
    share_count: counter(),
    shared_bytes: counter(),
    /** When the quota was last lowered, and the bytes that the account stored and kept then. See past/bounds.ts. */
    quota_lowered_at: integer(),
    spared_bytes: counter(),
  },
  (table) => [index('accounts_keeping_too_much').on(table.address).where(sql`kept_bytes > quota_bytes`)],
);

/** Unregistering clears `hash`, which hides all rows that refer to `id`. Using the hash again makes a new row. */
export const folders = sqliteTable(
  'folders',
  {
    id: integer().primaryKey({ autoIncrement: true }),
    account: text().notNull(),
    hash: text(),
    label: text(),
    device_name: text(),
    /** In milliseconds, so that folders registered within one second still list in order. */
    registered_at_ms: integer(),
    created_at: integer().notNull(),
    updated_at: integer().notNull(),
    detached_at: integer(),
    file_count: counter(),
    total_bytes: counter(),
    stored_bytes: counter(),
    /** The newest change, and the newest pruned change. Both start with `seq` 0 and the same random stamp. */
    change_seq: counter(),
    change_stamp: text().notNull(),
    pruned_seq: counter(),
    pruned_stamp: text().notNull(),
    /** Replaced whenever the empty-directory records change. */
    records_stamp: text().notNull().default(''),
    /** The `at_ms` of the newest change. */
    changed_at_ms: counter(),
    kept_bytes: counter(),
  },
  (table) => [
    uniqueIndex('folders_by_hash').on(table.account, table.hash),
    index('folders_detached').on(table.detached_at).where(sql`detached_at is not null`),
  ],
);

export const files = sqliteTable(
  'files',
  {
    row: integer().primaryKey(),
    id: text().notNull().unique(),
    folder_id: integer().notNull(),
    /** The `seq` of the change that created the file. It is the file's position in the folder's listing. */
    number: integer().notNull(),
    path_hash: text().notNull(),
    revision_id: text().notNull(),
    revision_seq: integer().notNull(),
    /** The path is `directory || leaf`. A `_key` is the same text with its case folded. */
    directory: text(),
    leaf: text(),
    directory_key: text(),
    leaf_key: text(),
    file_name: text(),
    /** These three are derived from `file_name`, or from `leaf` if `file_name` is null. */
    name_key: text().notNull(),
    extension: text().notNull(),
    category: text().$type<Category>().notNull(),
    source: text().$type<Source>().notNull(),
    size_bytes: integer().notNull(),
    salted_hash: text().notNull(),
    blob_key: text().notNull().unique(),
    blob_hash: text().notNull(),
    blob_bytes: integer().notNull(),
    encrypted: integer().notNull(),
    is_phi: integer().notNull(),
    is_restricted: integer().notNull(),
    uploaded_by: text().notNull(),
    created_at: integer().notNull(),
    updated_at: integer().notNull(),
    encrypted_path: text().notNull(),
    /** The client's sealed time and permission bits, or empty. */
    encrypted_attributes: text().notNull().default(''),
    /** When the content was uploaded, and the `seq` of the newest change. If null, use those of the file's creation. */
    stored_at: integer(),
    last_change: integer(),
  },
  (table) => [
    uniqueIndex('files_by_hash').on(table.folder_id, table.path_hash),
    uniqueIndex('files_by_number').on(table.folder_id, table.number),
    // `files_by_name` finds a file whose name is the last segment of its path. This finds the rest. See `hasPath`.
    index('files_named_apart')
      .on(table.folder_id, table.directory, table.leaf)
      .where(sql`name_key <> leaf_key`),
    index('files_by_name').on(table.folder_id, table.directory, table.name_key),
  ],
);

/** A directory that holds files directly, or that a client has recorded. Totals leave out subdirectories. */
export const directories = sqliteTable(
  'directories',
  {
    folder_id: integer().notNull(),
    /** As `files.directory`: empty at the root, and otherwise ending with a slash. */
    path: text().notNull(),
    path_key: text().notNull(),
    file_count: counter(),
    total_bytes: counter(),
    recorded_by: text(),
  },
  (table) => [
    primaryKey({ columns: [table.folder_id, table.path] }),
    index('directories_recorded').on(table.folder_id, table.path).where(sql`recorded_by is not null`),
    index('directories_unused').on(table.folder_id).where(sql`file_count = 0 and recorded_by is null`),
  ],
);

/** The `folder_id` of the totals that cover a whole account. Real ids start at 1. */
export const WHOLE_ACCOUNT = 0;

export const totals = sqliteTable(
  'totals',
  {
    account: text().notNull(),
    folder_id: integer().notNull(),
    category: text().$type<Category>().notNull(),
    source: text().$type<Source>().notNull(),
    file_count: counter(),
    total_bytes: counter(),
  },
  (table) => [primaryKey({ columns: [table.account, table.folder_id, table.category, table.source] })],
);

export const changes = sqliteTable(
  'changes',
  {
    row: integer().primaryKey(),
    folder_id: integer().notNull(),
    /** Increases in commit order within a folder. The refused entries of a batch leave gaps. */
    seq: integer().notNull(),
    /** Random for each write. If the database is restored and a `seq` is used again, its stamp differs. */
    stamp: text().notNull(),
    kind: text().$type<Change['kind']>().notNull(),
    file_number: integer().notNull(),
    file_id: text().notNull(),
    path_hash: text().notNull(),
    old_path_hash: text(),
    revision_id: text().notNull(),
    revision_seq: integer().notNull(),
    actor: text().notNull(),
    at: integer().notNull(),
    /** This column and all below it are null in rows written by a server without the `past` capability. */
    at_ms: integer(),
    /** The `seq` of the file's change before this one, or 0. See listings/history.ts. */
    previous: integer(),
    /** The file's state just before this change. Null if it was not kept or has been purged. See states.ts. */
    before: text(),
    purged: integer(),
    /** Set on a deletion until its file is restored or purged. */
    in_trash: integer(),
    /** Null unless the change is one of a large batch of renames or deletions. See past/departures.ts. */
    departures: text(),
  },
  (table) => [
    uniqueIndex('changes_in_order').on(table.folder_id, table.seq),
    index('changes_unlinked').on(table.folder_id, table.file_number, table.seq).where(sql`previous is null`),
    uniqueIndex('changes_in_trash').on(table.folder_id, table.file_id).where(sql`in_trash is not null`),
    index('changes_renamed')
      .on(table.folder_id, table.old_path_hash)
      .where(sql`kind = 'renamed' and departures is null`),
    index('changes_deleted')
      .on(table.folder_id, table.path_hash)
      .where(sql`kind = 'deleted' and departures is null`),
    index('changes_of_large_batches').on(table.folder_id).where(sql`departures <> ''`),
  ],
);

/** Content that a file no longer has, oldest first. The row owns the blob. See past/versions.ts. */
export const versions = sqliteTable(
  'versions',
  {
    row: integer().primaryKey(),
    blob_key: text().notNull().unique(),
    blob_bytes: integer().notNull(),
    account: text().notNull(),
    folder_id: integer().notNull(),
    file_number: integer().notNull(),
    /** Numbers the versions of one file, oldest first. */
    ordinal: integer().notNull(),
    ended_at: integer().notNull(),
    /** Whether the file still had this content at the end of the day (UTC) on which it was uploaded. */
    last_of_day: integer().notNull(),
    /** Set until the clean-up has checked whether the file has too many versions. */
    crowded: integer(),
    /** Set only within the batch that drops the row. */
    dropped: integer(),
  },
  (table) => [
    index('versions_by_file').on(table.folder_id, table.file_number, table.ordinal),
    index('versions_by_account').on(table.account),
    index('versions_crowded').on(table.crowded).where(sql`crowded is not null`),
    index('versions_dropped').on(table.dropped).where(sql`dropped is not null`),
  ],
);

/** A blob that anyone with the share token may fetch. The row owns the blob. */
export const shares = sqliteTable(
  'shares',
  {
    row: integer().primaryKey(),
    token: text().notNull().unique(),
    account: text().notNull(),
    actor: text().notNull(),
    blob_key: text().notNull().unique(),
    blob_bytes: integer().notNull(),
    plaintext_size: integer().notNull(),
    filename: text().notNull(),
    mime_type: text().notNull(),
    /** These three are stored in base64, as the client sent them. */
    filename_ct: text().notNull(),
    filename_nonce: text().notNull(),
    owner_wrap: text(),
    created_at: integer().notNull(),
    expires_at: integer(),
    /** The token that made the share. Null in development mode, and in rows that are older than this column. */
    token_id: text(),
    /** Which file the share was made from, sealed by the client, in base64. */
    sealed_source: text(),
  },
  (table) => [
    index('shares_by_account').on(table.account, table.expires_at),
    index('shares_by_expiry').on(table.expires_at).where(sql`expires_at is not null`),
  ],
);

/** The `folder_id` of a session that will become a share. See shares/sessions.ts. */
export const SHARE_SESSION = 0;

export const sessions = sqliteTable(
  'sessions',
  {
    id: text().primaryKey(),
    account: text().notNull(),
    folder_id: integer().notNull(),
    actor: text().notNull(),
    /** An `Upload` as JSON. Sessions outlive a deployment, so its fields may only be added to. */
    upload: text().notNull(),
    ciphertext_hash: text().notNull(),
    ciphertext_size: integer().notNull(),
    /** How much of the account's quota the session reserves while it is open. */
    reserved_bytes: integer().notNull(),
    chunk_size: integer().notNull(),
    chunk_count: integer().notNull(),
    expires_at: integer().notNull(),
    /** A `Receipt` as JSON, once finalized. */
    receipt: text(),
    /** A stream's chunks are verified singly and kept as pieces. Its size and chunk count are 0 until known. */
    is_stream: integer().notNull().default(0),
    /** The token that opened the session. Set only for a share. */
    token_id: text(),
  },
  (table) => [
    index('sessions_open').on(table.account, table.expires_at).where(sql`receipt is null`),
    index('sessions_by_expiry').on(table.expires_at),
  ],
);

export const chunks = sqliteTable(
  'chunks',
  {
    session_id: text().notNull(),
    position: integer().notNull(),
    blob_key: text().notNull().unique(),
    /** Both are null in rows that are older than these columns. `hash` is set only for the chunks of a stream. */
    bytes: integer(),
    hash: text(),
  },
  (table) => [primaryKey({ columns: [table.session_id, table.position] })],
);

/** The R2 objects of a blob that is stored in pieces. The owner of `blob_key` owns them. See pieces.ts. */
export const pieces = sqliteTable(
  'pieces',
  {
    blob_key: text().notNull(),
    start: integer().notNull(),
    bytes: integer().notNull(),
    piece_key: text().notNull().unique(),
  },
  (table) => [primaryKey({ columns: [table.blob_key, table.start] })],
);

/** R2 keys that no file, version, share or chunk owns. See garbage.ts. */
export const garbage = sqliteTable(
  'garbage',
  { blob_key: text().primaryKey(), due_at: integer().notNull(), claim: text() },
  (table) => [index('garbage_by_due_time').on(table.due_at)],
);

/** The outcomes of recent writes. See operation.ts. */
export const operations = sqliteTable('operations', { id: text().primaryKey(), outcome: text() });

/** Scratch space within one batch, and empty between batches. See edits/stage.ts. */
export const edits = sqliteTable('edits', {
  position: integer().primaryKey(),
  verdict: text(),
  /** Whether another entry of the same rename moves a file to this entry's old path hash. */
  in_the_way: integer(),
  file_row: integer(),
  file_number: integer(),
  file_id: text(),
  old_path_hash: text(),
  old_directory: text(),
  old_category: text(),
  old_source: text(),
  old_size_bytes: integer(),
  old_blob_bytes: integer(),
  old_blob_key: text(),
  path_hash: text(),
  revision_id: text(),
  revision_seq: integer(),
  category: text(),
  source: text(),
  size_bytes: integer(),
  blob_bytes: integer(),
  directory: text(),
  directory_key: text(),
  leaf: text(),
  leaf_key: text(),
  file_name: text(),
  name_key: text(),
  extension: text(),
  encrypted_path: text(),
  encrypted_attributes: text(),
  blob_key: text(),
  /** These five are set only for an upload. */
  blob_hash: text(),
  salted_hash: text(),
  encrypted: integer(),
  is_phi: integer(),
  is_restricted: integer(),
  /** The `seq`, `previous` and `before` of the change that this edit will log. */
  last_change: integer(),
  previous: integer(),
  before: text(),
  /** The state that a restore brings back, and the row of the file that is at that state's path now. */
  restored: text(),
  occupant_row: integer(),
});
