CREATE TABLE `deleted_destinations` (
	`id` text PRIMARY KEY NOT NULL,
	`tenant_uid` text NOT NULL,
	`environments` text NOT NULL,
	`last_sequence` integer NOT NULL,
	`deleted_ms` integer NOT NULL,
	FOREIGN KEY (`tenant_uid`) REFERENCES `tenants`(`uid`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `deleted_destinations_by_tenant` ON `deleted_destinations` (`tenant_uid`);