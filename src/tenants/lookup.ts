import { eq } from "drizzle-orm";
import type { Principal } from "../access/principal.ts";
import { database } from "../db/database.ts";
import { environments, type TenantRow, tenants } from "../db/schema.ts";
import type { Env } from "../env.ts";
import { TtlCache } from "../lib/ttl-cache.ts";

export interface Tenant extends TenantRow {
  environments: string[];
}

/** Keeps D1 off the ingest path. Other isolates see a revocation when this runs out, inside the promised 5 s. */
const CACHE_MS = 3000;

const tenantCache = new TtlCache<Tenant>(CACHE_MS, 2000);
export const principalCache = new TtlCache<Principal>(CACHE_MS, 5000);

export function forgetCachedAccess(): void {
  tenantCache.clear();
  principalCache.clear();
}

export async function loadTenant(env: Env, id: string): Promise<Tenant | undefined> {
  const db = database(env);
  const uid = db.select({ uid: tenants.uid }).from(tenants).where(eq(tenants.id, id));
  const [[tenant], names] = await db.batch([
    db.select().from(tenants).where(eq(tenants.id, id)),
    db.select({ name: environments.name }).from(environments).where(eq(environments.tenant_uid, uid)),
  ]);
  return tenant && { ...tenant, environments: names.map(({ name }) => name) };
}

export function cachedTenant(env: Env, id: string): Promise<Tenant | undefined> {
  return tenantCache.get(id, () => loadTenant(env, id));
}

export async function tenantByUid(env: Env, uid: string): Promise<TenantRow | undefined> {
  const [tenant] = await database(env).select().from(tenants).where(eq(tenants.uid, uid));
  return tenant;
}
