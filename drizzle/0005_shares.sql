CREATE TABLE `shares` (
	`row` integer PRIMARY KEY NOT NULL,
	`token` text NOT NULL,
	`account` text NOT NULL,
	`actor` text NOT NULL,
	`blob_key` text NOT NULL,
	`blob_bytes` integer NOT NULL,
	`plaintext_size` integer NOT NULL,
	`filename` text NOT NULL,
	`mime_type` text NOT NULL,
	`filename_ct` text NOT NULL,
	`filename_nonce` text NOT NULL,
	`owner_wrap` text,
	`created_at` integer NOT NULL,
	`expires_at` integer
);
--> statement-breakpoint
CREATE UNIQUE INDEX `shares_token_unique` ON `shares` (`token`);--> statement-breakpoint
CREATE UNIQUE INDEX `shares_blob_key_unique` ON `shares` (`blob_key`);--> statement-breakpoint
CREATE INDEX `shares_by_account` ON `shares` (`account`,`expires_at`);--> statement-breakpoint
CREATE INDEX `shares_by_expiry` ON `shares` (`expires_at`) WHERE expires_at is not null;--> statement-breakpoint
ALTER TABLE `accounts` ADD `share_count` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `accounts` ADD `shared_bytes` integer DEFAULT 0 NOT NULL;