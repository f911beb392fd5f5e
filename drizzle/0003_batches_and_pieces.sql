CREATE TABLE `pieces` (
	`blob_key` text NOT NULL,
	`start` integer NOT NULL,
	`bytes` integer NOT NULL,
	`piece_key` text NOT NULL,
	PRIMARY KEY(`blob_key`, `start`)
);
--> statement-breakpoint
CREATE UNIQUE INDEX `pieces_piece_key_unique` ON `pieces` (`piece_key`);--> statement-breakpoint
DROP INDEX `files_by_path`;--> statement-breakpoint
CREATE INDEX `files_named_apart` ON `files` (`folder_id`,`directory`,`leaf`) WHERE name_key <> leaf_key;--> statement-breakpoint
ALTER TABLE `chunks` ADD `bytes` integer;--> statement-breakpoint
ALTER TABLE `chunks` ADD `hash` text;--> statement-breakpoint
ALTER TABLE `edits` ADD `blob_hash` text;--> statement-breakpoint
ALTER TABLE `edits` ADD `salted_hash` text;--> statement-breakpoint
ALTER TABLE `edits` ADD `encrypted` integer;--> statement-breakpoint
ALTER TABLE `edits` ADD `is_phi` integer;--> statement-breakpoint
ALTER TABLE `edits` ADD `is_restricted` integer;--> statement-breakpoint
ALTER TABLE `sessions` ADD `is_stream` integer DEFAULT 0 NOT NULL;