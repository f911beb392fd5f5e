CREATE TABLE `versions` (
	`row` integer PRIMARY KEY NOT NULL,
	`blob_key` text NOT NULL,
	`blob_bytes` integer NOT NULL,
	`account` text NOT NULL,
	`folder_id` integer NOT NULL,
	`file_number` integer NOT NULL,
	`ordinal` integer NOT NULL,
	`ended_at` integer NOT NULL,
	`last_of_day` integer NOT NULL,
	`crowded` integer,
	`dropped` integer
);
--> statement-breakpoint
CREATE UNIQUE INDEX `versions_blob_key_unique` ON `versions` (`blob_key`);--> statement-breakpoint
CREATE INDEX `versions_by_file` ON `versions` (`folder_id`,`file_number`,`ordinal`);--> statement-breakpoint
CREATE INDEX `versions_by_account` ON `versions` (`account`);--> statement-breakpoint
CREATE INDEX `versions_crowded` ON `versions` (`crowded`) WHERE crowded is not null;--> statement-breakpoint
CREATE INDEX `versions_dropped` ON `versions` (`dropped`) WHERE dropped is not null;--> statement-breakpoint
DROP INDEX `changes_by_file`;--> statement-breakpoint
ALTER TABLE `changes` ADD `at_ms` integer;--> statement-breakpoint
ALTER TABLE `changes` ADD `previous` integer;--> statement-breakpoint
ALTER TABLE `changes` ADD `before` text;--> statement-breakpoint
ALTER TABLE `changes` ADD `purged` integer;--> statement-breakpoint
ALTER TABLE `changes` ADD `in_trash` integer;--> statement-breakpoint
CREATE INDEX `changes_unlinked` ON `changes` (`folder_id`,`file_number`,`seq`) WHERE previous is null;--> statement-breakpoint
CREATE UNIQUE INDEX `changes_in_trash` ON `changes` (`folder_id`,`file_id`) WHERE in_trash is not null;--> statement-breakpoint
ALTER TABLE `accounts` ADD `kept_bytes` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
CREATE INDEX `accounts_keeping_too_much` ON `accounts` (`address`) WHERE kept_bytes > quota_bytes;--> statement-breakpoint
ALTER TABLE `edits` ADD `blob_key` text;--> statement-breakpoint
ALTER TABLE `edits` ADD `last_change` integer;--> statement-breakpoint
ALTER TABLE `edits` ADD `previous` integer;--> statement-breakpoint
ALTER TABLE `edits` ADD `before` text;--> statement-breakpoint
ALTER TABLE `edits` ADD `restored` text;--> statement-breakpoint
ALTER TABLE `edits` ADD `occupant_row` integer;--> statement-breakpoint
ALTER TABLE `files` ADD `stored_at` integer;--> statement-breakpoint
ALTER TABLE `files` ADD `last_change` integer;--> statement-breakpoint
ALTER TABLE `folders` ADD `changed_at_ms` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `folders` ADD `kept_bytes` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `tokens` ADD `recoverable` integer DEFAULT 0 NOT NULL;