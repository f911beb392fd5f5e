ALTER TABLE `edits` ADD `encrypted_attributes` text;--> statement-breakpoint
ALTER TABLE `files` ADD `encrypted_attributes` text DEFAULT '' NOT NULL;