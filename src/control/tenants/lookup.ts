import { eq, isNull } from "drizzle-orm";
import { TtlCache } from "../../lib/ttl-cache.ts";
import type { Env } from "../../protocol/env.ts";
import type { Principal } from "../access/principal.ts";
import { database } from "../db/database.ts";
import { environments, eventTypes, type TenantRow, tenants } from "../db/schema.ts";
import { byType, type Layers, type Override, selectDefaults } from "./catalog.ts";

export interface Tenant extends TenantRow {
  environments: string[];
  /** What ingest needs of the catalog: no labels. */
  overrides: Layers;
}

export type OwnSettings = Omit<Tenant, "overrides"> & { defaults: Override[] };

/** Other isolates see a revocation when this runs out, inside the promised 5 s. */
const AGES = { ttlMs: 3000, maxAgeMs: 4900 };

export const principalCache = new TtlCache<Principal>({ ...AGES, weight: 5000 });
/** Weighed in characters of JSON. */
export const mirrorCache = new TtlCache<unknown>({ ...AGES, weight: 3_000_000 });
/** Weighed in rows. */
const tenantCache = new TtlCache<Tenant>({ ...AGES, weight: 20_000 });

export function forgetCachedAccess(): void {
  for (const cache of [principalCache, mirrorCache, tenantCache]) cache.clear();
}

export function withLayers({ defaults: _, ...own }: OwnSettings, overrides: Layers): Tenant {
  return { ...own, overrides };
}

async function loadSettings(env: Env, id: string): Promise<[OwnSettings | undefined, Override[]]> {
  const db = database(env);
  const uid = db.select({ uid: tenants.uid }).from(tenants).where(eq(tenants.id, id));
  const [[tenant], names, defaults, operator] = await db.batch([
    db.select().from(tenants).where(eq(tenants.id, id)),
    db.select({ name: environments.name }).from(environments).where(eq(environments.tenant_uid, uid)),
    selectDefaults(db, eq(eventTypes.tenant_uid, uid)),
    selectDefaults(db, isNull(eventTypes.tenant_uid)),
  ]);
  return [tenant && { ...tenant, environments: names.map(({ name }) => name), defaults }, operator];
}

export async function loadOwnSettings(env: Env, id: string): Promise<OwnSettings | undefined> {
  return (await loadSettings(env, id))[0];
}

export async function loadTenant(env: Env, id: string): Promise<Tenant | undefined> {
  const [own, operator] = await loadSettings(env, id);
  return own && withLayers(own, { tenant: byType(own.defaults), operator: byType(operator) });
}

export function cachedTenant(env: Env, id: string): Promise<Tenant | undefined> {
  return tenantCache.get(id, async () => {
    const value = await loadTenant(env, id);
    return value && { value, weight: 10 + value.overrides.tenant.size + value.overrides.operator.size };
  });
}

export async function tenantByUid(env: Env, uid: string): Promise<TenantRow | undefined> {
  const [tenant] = await database(env).select().from(tenants).where(eq(tenants.uid, uid));
  return tenant;
}
