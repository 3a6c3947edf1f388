CREATE TABLE `alerts` (
	`id` text PRIMARY KEY NOT NULL,
	`tenant_uid` text NOT NULL,
	`kind` text NOT NULL,
	`destination_id` text,
	`environment` text,
	`message` text NOT NULL,
	`created_at` text NOT NULL,
	`email_to` text NOT NULL,
	`email_attempts` integer NOT NULL,
	`email_due_ms` integer,
	FOREIGN KEY (`tenant_uid`) REFERENCES `tenants`(`uid`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `alerts_by_tenant` ON `alerts` (`tenant_uid`,`id`);--> statement-breakpoint
CREATE INDEX `alerts_to_email` ON `alerts` (`email_due_ms`) WHERE email_due_ms IS NOT NULL;--> statement-breakpoint
CREATE TABLE `checkpoint_keys` (
	`id` integer PRIMARY KEY NOT NULL,
	`public_key` text NOT NULL,
	`sealed` text NOT NULL,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `destinations` (
	`id` text PRIMARY KEY NOT NULL,
	`tenant_uid` text NOT NULL,
	`name_key` text NOT NULL,
	`config` text NOT NULL,
	`sealed` text NOT NULL,
	`signing_secret_hint` text NOT NULL,
	`switched_at` text NOT NULL,
	`version` integer NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL,
	FOREIGN KEY (`tenant_uid`) REFERENCES `tenants`(`uid`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `destinations_by_name` ON `destinations` (`tenant_uid`,`name_key`);--> statement-breakpoint
CREATE TABLE `environments` (
	`tenant_uid` text NOT NULL,
	`name` text NOT NULL,
	`created_at` text NOT NULL,
	PRIMARY KEY(`tenant_uid`, `name`),
	FOREIGN KEY (`tenant_uid`) REFERENCES `tenants`(`uid`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE TABLE `event_types` (
	`tenant_uid` text,
	`type` text NOT NULL,
	`label` text,
	`category` text,
	`severity` text,
	FOREIGN KEY (`tenant_uid`) REFERENCES `tenants`(`uid`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `event_types_by_tenant` ON `event_types` (`tenant_uid`,`type`);--> statement-breakpoint
CREATE UNIQUE INDEX `event_types_of_operator` ON `event_types` (`type`) WHERE tenant_uid IS NULL;--> statement-breakpoint
CREATE TABLE `jobs` (
	`name` text PRIMARY KEY NOT NULL,
	`started_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `keys` (
	`id` text PRIMARY KEY NOT NULL,
	`tenant_uid` text,
	`name` text NOT NULL,
	`role` text NOT NULL,
	`environments` text,
	`token_hash` text NOT NULL,
	`token_hint` text NOT NULL,
	`expires_at` text,
	`created_at` text NOT NULL,
	FOREIGN KEY (`tenant_uid`) REFERENCES `tenants`(`uid`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `keys_token_hash_unique` ON `keys` (`token_hash`);--> statement-breakpoint
CREATE INDEX `keys_by_tenant` ON `keys` (`tenant_uid`,`id`);--> statement-breakpoint
CREATE TABLE `outbox` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`tenant_uid` text NOT NULL,
	`work` text NOT NULL,
	`due_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `outbox_by_tenant` ON `outbox` (`tenant_uid`);--> statement-breakpoint
CREATE TABLE `portal_links` (
	`id` text PRIMARY KEY NOT NULL,
	`tenant_uid` text NOT NULL,
	`key_id` text,
	`key_expires_ms` integer,
	`role` text NOT NULL,
	`environments` text,
	`actor` text NOT NULL,
	`token_hash` text NOT NULL,
	`expires_at` text NOT NULL,
	FOREIGN KEY (`tenant_uid`) REFERENCES `tenants`(`uid`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`key_id`) REFERENCES `keys`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `portal_links_token_hash_unique` ON `portal_links` (`token_hash`);--> statement-breakpoint
CREATE INDEX `portal_links_by_tenant` ON `portal_links` (`tenant_uid`,`role`);--> statement-breakpoint
CREATE INDEX `portal_links_by_key` ON `portal_links` (`key_id`);--> statement-breakpoint
CREATE INDEX `portal_links_by_expiry` ON `portal_links` (`expires_at`);--> statement-breakpoint
CREATE TABLE `roles` (
	`tenant_uid` text NOT NULL,
	`name` text NOT NULL,
	`permissions` text NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL,
	PRIMARY KEY(`tenant_uid`, `name`),
	FOREIGN KEY (`tenant_uid`) REFERENCES `tenants`(`uid`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE TABLE `tenants` (
	`uid` text PRIMARY KEY NOT NULL,
	`id` text NOT NULL,
	`name` text NOT NULL,
	`retention_days` integer NOT NULL,
	`alert_emails` text NOT NULL,
	`audit_log` integer NOT NULL,
	`streaming` integer NOT NULL,
	`streaming_switched_at` integer NOT NULL,
	`max_destinations` integer NOT NULL,
	`events_per_second` integer NOT NULL,
	`prune_due_ms` integer NOT NULL,
	`version` integer NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `tenants_id_unique` ON `tenants` (`id`);--> statement-breakpoint
CREATE INDEX `tenants_to_prune` ON `tenants` (`prune_due_ms`);--> statement-breakpoint
CREATE TABLE `troubled_streams` (
	`destination_id` text NOT NULL,
	`environment` text NOT NULL,
	`trouble` text NOT NULL,
	PRIMARY KEY(`destination_id`, `environment`),
	FOREIGN KEY (`destination_id`) REFERENCES `destinations`(`id`) ON UPDATE no action ON DELETE cascade
);
