ALTER TABLE `accounts` ADD `quota_lowered_at` integer;--> statement-breakpoint
ALTER TABLE `accounts` ADD `spared_bytes` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `sessions` ADD `token_id` text;--> statement-breakpoint
ALTER TABLE `shares` ADD `token_id` text;--> statement-breakpoint
ALTER TABLE `shares` ADD `sealed_source` text;