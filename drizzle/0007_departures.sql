ALTER TABLE `changes` ADD `departures` text;--> statement-breakpoint
CREATE INDEX `changes_renamed` ON `changes` (`folder_id`,`old_path_hash`) WHERE kind = 'renamed' and departures is null;--> statement-breakpoint
CREATE INDEX `changes_deleted` ON `changes` (`folder_id`,`path_hash`) WHERE kind = 'deleted' and departures is null;--> statement-breakpoint
CREATE INDEX `changes_of_large_batches` ON `changes` (`folder_id`) WHERE departures <> '';