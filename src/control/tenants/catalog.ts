import { and, isNotNull, or, type SQL } from "drizzle-orm";
import type { RunnableQuery } from "drizzle-orm/runnable-query";
import { BUILT_IN_TYPES, type CatalogEntry } from "../../events/built-in-types.ts";
import type { Database } from "../db/database.ts";
import { type EventTypeRow, eventTypes } from "../db/schema.ts";

export const ORIGINS = ["built_in", "operator", "tenant"] as const;

export type Override = Pick<EventTypeRow, "type" | "category" | "severity"> & { label?: string | null };
type Overrides = ReadonlyMap<string, Override>;

/** What lies over the built-in catalog. The tenant's is on top. */
export interface Layers {
  tenant: Overrides;
  operator: Overrides;
}

export interface ListedEntry extends CatalogEntry {
  event_type: string;
  origin: (typeof ORIGINS)[number];
}

export function byType(rows: Override[]): Overrides {
  return new Map(rows.map((row) => [row.type, row]));
}

/** The overrides that change what ingest stores. */
export function selectDefaults(
  db: Database,
  owner: SQL,
): RunnableQuery<Override[], "sqlite"> & Promise<Override[]> {
  const { type, category, severity } = eventTypes;
  return db
    .select({ type, category, severity })
    .from(eventTypes)
    .where(and(owner, or(isNotNull(category), isNotNull(severity))));
}

/** Each field comes from the topmost layer that has it. */
export function entryOf(layers: Layers, event_type: string): ListedEntry {
  const tenant = layers.tenant.get(event_type);
  const operator = layers.operator.get(event_type);
  const builtIn = BUILT_IN_TYPES.get(event_type);
  return {
    event_type,
    label: tenant?.label ?? operator?.label ?? builtIn?.label ?? event_type,
    category: tenant?.category ?? operator?.category ?? builtIn?.category ?? "audit",
    severity: tenant?.severity ?? operator?.severity ?? builtIn?.severity ?? "info",
    origin: tenant ? "tenant" : operator ? "operator" : "built_in",
  };
}

export function listEntries(layers: Layers): ListedEntry[] {
  const types = new Set([...BUILT_IN_TYPES.keys(), ...layers.operator.keys(), ...layers.tenant.keys()]);
  return [...types].map((type) => entryOf(layers, type));
}
