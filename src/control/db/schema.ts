import { sql } from "drizzle-orm";
import { index, integer, primaryKey, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import type { Category, Severity } from "../../events/event.ts";
import type { Actor } from "../../events/platform.ts";
import type { AlertKind } from "../../protocol/alerts.ts";
import type { Trouble } from "../../protocol/endpoint.ts";
import type { RetentionSetter } from "../../protocol/log.ts";
import type { DestinationConfig } from "../../vendors/config/schema.ts";
import type { Permission } from "../access/roles.ts";
import type { Work } from "../changes/work.ts";

export const tenants = sqliteTable(
  "tenants",
  {
    /** Never reused, unlike `id`. Everything that a tenant owns hangs from it. */
    uid: text().primaryKey(),
    id: text().notNull().unique(),
    name: text().notNull(),
    retention_days: integer().notNull(),
    alert_emails: text({ mode: "json" }).$type<string[]>().notNull(),
    audit_log: integer({ mode: "boolean" }).notNull(),
    streaming: integer({ mode: "boolean" }).notNull(),
    /** The end of the log when `streaming` last changed. */
    streaming_switched_at: integer().notNull(),
    max_destinations: integer().notNull(),
    events_per_second: integer().notNull(),
    /** Nothing of the tenant's is old enough to prune before this, so the daily run leaves it asleep. */
    prune_due_ms: integer().notNull(),
    version: integer().notNull(),
    created_at: text().notNull(),
    updated_at: text().notNull(),
    redact: text({ mode: "json" }).$type<string[]>().notNull().default([]),
    legal_hold: integer({ mode: "boolean" }).notNull().default(false),
    min_retention_days: integer().notNull().default(30),
    /** Who last set `retention_days`. The log's own record of that is pruned in its turn. */
    retention_set_by: text({ mode: "json" }).$type<RetentionSetter>(),
  },
  (table) => [index("tenants_to_prune").on(table.prune_due_ms)],
);

const owner = () => text().references(() => tenants.uid, { onDelete: "cascade" });

export const environments = sqliteTable(
  "environments",
  { tenant_uid: owner().notNull(), name: text().notNull(), created_at: text().notNull() },
  (table) => [primaryKey({ columns: [table.tenant_uid, table.name] })],
);

export const keys = sqliteTable(
  "keys",
  {
    id: text().primaryKey(),
    /** Null for an operator key. */
    tenant_uid: owner(),
    name: text().notNull(),
    role: text().notNull(),
    environments: text({ mode: "json" }).$type<string[]>(),
    token_hash: text().notNull().unique(),
    token_hint: text().notNull(),
    expires_at: text(),
    created_at: text().notNull(),
  },
  (table) => [index("keys_by_tenant").on(table.tenant_uid, table.id)],
);

export const portalLinks = sqliteTable(
  "portal_links",
  {
    id: text().primaryKey(),
    tenant_uid: owner().notNull(),
    /** The key that made it, directly or through other links. Null for ADMIN_TOKEN. */
    key_id: text().references(() => keys.id, { onDelete: "cascade" }),
    /** When that key expires. */
    key_expires_ms: integer(),
    role: text().notNull(),
    environments: text({ mode: "json" }).$type<string[]>(),
    actor: text({ mode: "json" }).$type<Actor>().notNull(),
    token_hash: text().notNull().unique(),
    expires_at: text().notNull(),
  },
  (table) => [
    index("portal_links_by_tenant").on(table.tenant_uid, table.role),
    index("portal_links_by_key").on(table.key_id),
    index("portal_links_by_expiry").on(table.expires_at),
  ],
);

export const roles = sqliteTable(
  "roles",
  {
    tenant_uid: owner().notNull(),
    name: text().notNull(),
    permissions: text({ mode: "json" }).$type<Permission[]>().notNull(),
    created_at: text().notNull(),
    updated_at: text().notNull(),
  },
  (table) => [primaryKey({ columns: [table.tenant_uid, table.name] })],
);

/** Overrides of the built-in catalog. A null field follows the entry beneath. */
export const eventTypes = sqliteTable(
  "event_types",
  {
    /** Null for the operator's, which hold for every tenant. */
    tenant_uid: owner(),
    type: text().notNull(),
    label: text(),
    category: text().$type<Category>(),
    severity: text().$type<Severity>(),
  },
  (table) => [
    uniqueIndex("event_types_by_tenant").on(table.tenant_uid, table.type),
    uniqueIndex("event_types_of_operator").on(table.type).where(sql`tenant_uid IS NULL`),
  ],
);

export const savedSearches = sqliteTable(
  "saved_searches",
  {
    id: text().primaryKey(),
    tenant_uid: owner().notNull(),
    name: text().notNull(),
    name_key: text().notNull(),
    query: text().notNull(),
    /** The type and id of the actor who saved it. */
    created_by: text().notNull(),
    created_at: text().notNull(),
    updated_at: text().notNull(),
  },
  (table) => [uniqueIndex("saved_searches_by_name").on(table.tenant_uid, table.name_key)],
);

export const destinations = sqliteTable(
  "destinations",
  {
    id: text().primaryKey(),
    tenant_uid: owner().notNull(),
    name_key: text().notNull(),
    /** With every secret masked. The real values are encrypted, in the next column. */
    config: text({ mode: "json" }).$type<DestinationConfig>().notNull(),
    sealed: text().notNull(),
    signing_secret_hint: text().notNull(),
    /** For each environment, the end of the log when it was last enabled or turned off. */
    switched_at: text({ mode: "json" }).$type<Record<string, number>>().notNull(),
    version: integer().notNull(),
    created_at: text().notNull(),
    updated_at: text().notNull(),
  },
  (table) => [uniqueIndex("destinations_by_name").on(table.tenant_uid, table.name_key)],
);

/** A deleted destination's Endpoint still says what became of each event, until retention has removed them all. */
export const deletedDestinations = sqliteTable(
  "deleted_destinations",
  {
    id: text().primaryKey(),
    tenant_uid: owner().notNull(),
    environments: text({ mode: "json" }).$type<string[]>().notNull(),
    /** The end of the log when it was deleted. */
    last_sequence: integer().notNull(),
    deleted_ms: integer().notNull(),
  },
  (table) => [index("deleted_destinations_by_tenant").on(table.tenant_uid)],
);

/** Destinations that have forwarded platform events, though they may since have been changed or deleted. */
export const pastForwarders = sqliteTable(
  "past_forwarders",
  { tenant_uid: owner().notNull(), id: text().notNull() },
  (table) => [primaryKey({ columns: [table.tenant_uid, table.id] })],
);

/** Kept by the Endpoints, for the operator's view across tenants. */
export const troubledStreams = sqliteTable(
  "troubled_streams",
  {
    destination_id: text()
      .notNull()
      .references(() => destinations.id, { onDelete: "cascade" }),
    environment: text().notNull(),
    trouble: text().$type<Trouble>().notNull(),
  },
  (table) => [primaryKey({ columns: [table.destination_id, table.environment] })],
);

export const alerts = sqliteTable(
  "alerts",
  {
    id: text().primaryKey(),
    tenant_uid: owner().notNull(),
    kind: text().$type<AlertKind>().notNull(),
    destination_id: text(),
    environment: text(),
    message: text().notNull(),
    created_at: text().notNull(),
    /** Addresses that have yet to be sent this alert. */
    email_to: text({ mode: "json" }).$type<string[]>().notNull(),
    email_attempts: integer().notNull(),
    email_due_ms: integer(),
  },
  (table) => [
    index("alerts_by_tenant").on(table.tenant_uid, table.id),
    index("alerts_to_email").on(table.email_due_ms).where(sql`email_due_ms IS NOT NULL`),
    index("alerts_to_email_by_tenant").on(table.tenant_uid, table.id).where(sql`email_due_ms IS NOT NULL`),
  ],
);

/** How much of each allowance a tenant has used. Without a row, it is whole. */
export const allowances = sqliteTable(
  "allowances",
  {
    tenant_uid: owner().notNull(),
    name: text().notNull(),
    /** When it will be whole again. Each use moves this later. */
    full_at_ms: integer().notNull(),
  },
  (table) => [primaryKey({ columns: [table.tenant_uid, table.name] })],
);

/** What a committed change still owes the Durable Objects. It has no foreign key, since it outlives a tenant. */
export const outbox = sqliteTable(
  "outbox",
  {
    id: integer().primaryKey({ autoIncrement: true }),
    tenant_uid: text().notNull(),
    work: text({ mode: "json" }).$type<Work>().notNull(),
    due_ms: integer().notNull(),
  },
  (table) => [index("outbox_by_tenant").on(table.tenant_uid)],
);

/** The Ed25519 key that signs checkpoints. It is stored, not derived, so it outlives an ENCRYPTION_KEY. */
export const checkpointKeys = sqliteTable("checkpoint_keys", {
  id: integer().primaryKey(),
  public_key: text().notNull(),
  sealed: text().notNull(),
  created_at: text().notNull(),
});

/** Work that a cron trigger began and that the sweep carries on. */
export const jobs = sqliteTable("jobs", {
  name: text().primaryKey(),
  started_ms: integer().notNull(),
  /** How far it has got, for one that walks the tenants. Null once it is through. */
  cursor: text(),
});

export type TenantRow = typeof tenants.$inferSelect;
export type KeyRow = typeof keys.$inferSelect;
export type RoleRow = typeof roles.$inferSelect;
export type EventTypeRow = typeof eventTypes.$inferSelect;
export type DestinationRow = typeof destinations.$inferSelect;
export type AlertRow = typeof alerts.$inferSelect;
export type SavedSearchRow = typeof savedSearches.$inferSelect;
