import { eq, isNull } from "drizzle-orm";
import { TtlCache } from "../../lib/ttl-cache.ts";
import type { Env } from "../../protocol/env.ts";
import type { Principal } from "../access/principal.ts";
import { database } from "../db/database.ts";
import { environments, eventTypes, type TenantRow, tenants } from "../db/schema.ts";
import { byType, type Layers, type Overrides, selectDefaults } from "./catalog.ts";

export interface Tenant extends TenantRow {
  environments: string[];
  /** What ingest needs of the catalog: no labels. */
  overrides: Layers;
}

/** Keeps D1 off the ingest path. Other isolates see a revocation when this runs out, inside the promised 5 s. */
const CACHE_MS = 3000;

const tenantCache = new TtlCache<Tenant>(CACHE_MS, 2000);
/** Its age adds to the tenant's, and together they stay inside 5 s. */
const operatorCache = new TtlCache<Overrides>(CACHE_MS / 2, 1);
/** Bounds the catalog's share of an isolate's memory, however many cached tenants have a full one. */
const MAX_CACHED_OVERRIDES = 30_000;
let cachedOverrides = 0;
export const principalCache = new TtlCache<Principal>(CACHE_MS, 5000);

export function forgetCachedAccess(): void {
  tenantCache.clear();
  operatorCache.clear();
  principalCache.clear();
}

/** Entries are short-lived, so starting afresh is cheap, and simpler than weighing each one. */
function countCachedOverrides({ size }: Overrides): void {
  cachedOverrides += size;
  if (cachedOverrides <= MAX_CACHED_OVERRIDES) return;
  cachedOverrides = size;
  tenantCache.clear();
}

/** One copy serves every tenant that is loaded while it is fresh. */
function operatorOverrides(env: Env): Promise<Overrides> {
  return operatorCache.get("", async () => {
    const overrides = byType(await selectDefaults(database(env), isNull(eventTypes.tenant_uid)));
    countCachedOverrides(overrides);
    return overrides;
  });
}

export async function loadTenant(env: Env, id: string): Promise<Tenant | undefined> {
  const db = database(env);
  const uid = db.select({ uid: tenants.uid }).from(tenants).where(eq(tenants.id, id));
  const [[[tenant], names, own], operator] = await Promise.all([
    db.batch([
      db.select().from(tenants).where(eq(tenants.id, id)),
      db.select({ name: environments.name }).from(environments).where(eq(environments.tenant_uid, uid)),
      selectDefaults(db, eq(eventTypes.tenant_uid, uid)),
    ]),
    operatorOverrides(env),
  ]);
  const overrides = { tenant: byType(own), operator };
  return tenant && { ...tenant, environments: names.map(({ name }) => name), overrides };
}

export function cachedTenant(env: Env, id: string): Promise<Tenant | undefined> {
  return tenantCache.get(id, async () => {
    const tenant = await loadTenant(env, id);
    if (tenant) countCachedOverrides(tenant.overrides.tenant);
    return tenant;
  });
}

export async function tenantByUid(env: Env, uid: string): Promise<TenantRow | undefined> {
  const [tenant] = await database(env).select().from(tenants).where(eq(tenants.uid, uid));
  return tenant;
}
