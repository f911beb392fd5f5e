CREATE TABLE `accounts` (
	`address` text PRIMARY KEY NOT NULL,
	`quota_bytes` integer,
	`stored_bytes` integer DEFAULT 0 NOT NULL,
	`registered_folders` integer DEFAULT 0 NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `changes` (
	`row` integer PRIMARY KEY NOT NULL,
	`folder_id` integer NOT NULL,
	`seq` integer NOT NULL,
	`stamp` text NOT NULL,
	`kind` text NOT NULL,
	`file_number` integer NOT NULL,
	`file_id` text NOT NULL,
	`path_hash` text NOT NULL,
	`old_path_hash` text,
	`revision_id` text NOT NULL,
	`revision_seq` integer NOT NULL,
	`actor` text NOT NULL,
	`at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `changes_in_order` ON `changes` (`folder_id`,`seq`);--> statement-breakpoint
CREATE INDEX `changes_by_file` ON `changes` (`folder_id`,`file_number`,`seq`);--> statement-breakpoint
CREATE TABLE `chunks` (
	`session_id` text NOT NULL,
	`position` integer NOT NULL,
	`blob_key` text NOT NULL,
	PRIMARY KEY(`session_id`, `position`)
);
--> statement-breakpoint
CREATE UNIQUE INDEX `chunks_blob_key_unique` ON `chunks` (`blob_key`);--> statement-breakpoint
CREATE TABLE `directories` (
	`folder_id` integer NOT NULL,
	`path` text NOT NULL,
	`path_key` text NOT NULL,
	`file_count` integer DEFAULT 0 NOT NULL,
	`total_bytes` integer DEFAULT 0 NOT NULL,
	`recorded_by` text,
	PRIMARY KEY(`folder_id`, `path`)
);
--> statement-breakpoint
CREATE INDEX `directories_recorded` ON `directories` (`folder_id`,`path`) WHERE recorded_by is not null;--> statement-breakpoint
CREATE INDEX `directories_unused` ON `directories` (`folder_id`) WHERE file_count = 0 and recorded_by is null;--> statement-breakpoint
CREATE TABLE `edits` (
	`position` integer PRIMARY KEY NOT NULL,
	`verdict` text,
	`in_the_way` integer,
	`file_row` integer,
	`file_number` integer,
	`file_id` text,
	`old_path_hash` text,
	`old_directory` text,
	`old_category` text,
	`old_source` text,
	`old_size_bytes` integer,
	`old_blob_bytes` integer,
	`old_blob_key` text,
	`path_hash` text,
	`revision_id` text,
	`revision_seq` integer,
	`category` text,
	`source` text,
	`size_bytes` integer,
	`blob_bytes` integer,
	`directory` text,
	`directory_key` text,
	`leaf` text,
	`leaf_key` text,
	`file_name` text,
	`name_key` text,
	`extension` text,
	`encrypted_path` text
);
--> statement-breakpoint
CREATE TABLE `files` (
	`row` integer PRIMARY KEY NOT NULL,
	`id` text NOT NULL,
	`folder_id` integer NOT NULL,
	`number` integer NOT NULL,
	`path_hash` text NOT NULL,
	`revision_id` text NOT NULL,
	`revision_seq` integer NOT NULL,
	`directory` text,
	`leaf` text,
	`directory_key` text,
	`leaf_key` text,
	`file_name` text,
	`name_key` text NOT NULL,
	`extension` text NOT NULL,
	`category` text NOT NULL,
	`source` text NOT NULL,
	`size_bytes` integer NOT NULL,
	`salted_hash` text NOT NULL,
	`blob_key` text NOT NULL,
	`blob_hash` text NOT NULL,
	`blob_bytes` integer NOT NULL,
	`encrypted` integer NOT NULL,
	`is_phi` integer NOT NULL,
	`is_restricted` integer NOT NULL,
	`uploaded_by` text NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`encrypted_path` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `files_id_unique` ON `files` (`id`);--> statement-breakpoint
CREATE UNIQUE INDEX `files_blob_key_unique` ON `files` (`blob_key`);--> statement-breakpoint
CREATE UNIQUE INDEX `files_by_hash` ON `files` (`folder_id`,`path_hash`);--> statement-breakpoint
CREATE UNIQUE INDEX `files_by_number` ON `files` (`folder_id`,`number`);--> statement-breakpoint
CREATE INDEX `files_by_path` ON `files` (`folder_id`,`directory`,`leaf`);--> statement-breakpoint
CREATE INDEX `files_by_name` ON `files` (`folder_id`,`directory`,`name_key`);--> statement-breakpoint
CREATE TABLE `folders` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`account` text NOT NULL,
	`hash` text,
	`label` text,
	`device_name` text,
	`registered_at_ms` integer,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`detached_at` integer,
	`file_count` integer DEFAULT 0 NOT NULL,
	`total_bytes` integer DEFAULT 0 NOT NULL,
	`stored_bytes` integer DEFAULT 0 NOT NULL,
	`change_seq` integer DEFAULT 0 NOT NULL,
	`change_stamp` text NOT NULL,
	`pruned_seq` integer DEFAULT 0 NOT NULL,
	`pruned_stamp` text NOT NULL,
	`records_stamp` text DEFAULT '' NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `folders_by_hash` ON `folders` (`account`,`hash`);--> statement-breakpoint
CREATE INDEX `folders_detached` ON `folders` (`detached_at`) WHERE detached_at is not null;--> statement-breakpoint
CREATE TABLE `garbage` (
	`blob_key` text PRIMARY KEY NOT NULL,
	`due_at` integer NOT NULL,
	`claim` text
);
--> statement-breakpoint
CREATE INDEX `garbage_by_due_time` ON `garbage` (`due_at`);--> statement-breakpoint
CREATE TABLE `operations` (
	`id` text PRIMARY KEY NOT NULL,
	`outcome` text
);
--> statement-breakpoint
CREATE TABLE `sessions` (
	`id` text PRIMARY KEY NOT NULL,
	`account` text NOT NULL,
	`folder_id` integer NOT NULL,
	`actor` text NOT NULL,
	`upload` text NOT NULL,
	`ciphertext_hash` text NOT NULL,
	`ciphertext_size` integer NOT NULL,
	`reserved_bytes` integer NOT NULL,
	`chunk_size` integer NOT NULL,
	`chunk_count` integer NOT NULL,
	`expires_at` integer NOT NULL,
	`receipt` text
);
--> statement-breakpoint
CREATE INDEX `sessions_open` ON `sessions` (`account`,`expires_at`) WHERE receipt is null;--> statement-breakpoint
CREATE INDEX `sessions_by_expiry` ON `sessions` (`expires_at`);--> statement-breakpoint
CREATE TABLE `tokens` (
	`secret_hash` text PRIMARY KEY NOT NULL,
	`token_id` text NOT NULL,
	`ss58_address` text NOT NULL,
	`actor` text NOT NULL,
	`first_name` text,
	`last_name` text,
	`access` text NOT NULL,
	`folder_hash` text,
	`expires_at` integer,
	`created_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `tokens_token_id_unique` ON `tokens` (`token_id`);--> statement-breakpoint
CREATE INDEX `tokens_by_account` ON `tokens` (`ss58_address`);--> statement-breakpoint
CREATE TABLE `totals` (
	`account` text NOT NULL,
	`folder_id` integer NOT NULL,
	`category` text NOT NULL,
	`source` text NOT NULL,
	`file_count` integer DEFAULT 0 NOT NULL,
	`total_bytes` integer DEFAULT 0 NOT NULL,
	PRIMARY KEY(`account`, `folder_id`, `category`, `source`)
);
