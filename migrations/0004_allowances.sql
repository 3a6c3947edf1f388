CREATE TABLE `allowances` (
	`tenant_uid` text NOT NULL,
	`name` text NOT NULL,
	`full_at_ms` integer NOT NULL,
	PRIMARY KEY(`tenant_uid`, `name`),
	FOREIGN KEY (`tenant_uid`) REFERENCES `tenants`(`uid`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE TABLE `past_forwarders` (
	`tenant_uid` text NOT NULL,
	`id` text NOT NULL,
	PRIMARY KEY(`tenant_uid`, `id`),
	FOREIGN KEY (`tenant_uid`) REFERENCES `tenants`(`uid`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `alerts_to_email_by_tenant` ON `alerts` (`tenant_uid`,`id`) WHERE email_due_ms IS NOT NULL;--> statement-breakpoint
-- What a destination forwarded before its last change is not known, so it is taken to have.
INSERT INTO `past_forwarders` (`tenant_uid`, `id`)
SELECT `tenant_uid`, `id` FROM `destinations` WHERE `version` > 1
UNION SELECT `tenant_uid`, `id` FROM `deleted_destinations`;
