CREATE TABLE `places` (
	`address` text PRIMARY KEY NOT NULL,
	`database` integer NOT NULL,
	`placed_at` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `places_by_database` ON `places` (`database`);--> statement-breakpoint
INSERT INTO `places` (`address`, `database`, `placed_at`)
SELECT `address`, 1, min(`created_at`) FROM (
	SELECT `address`, `created_at` FROM `accounts`
	UNION ALL SELECT `account`, `created_at` FROM `folders`
	UNION ALL SELECT `ss58_address`, `created_at` FROM `tokens`
) GROUP BY `address` ORDER BY 3;
