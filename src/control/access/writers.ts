import { logError } from "../../lib/logger.ts";
import { slug } from "../../lib/validate.ts";
import type { Env } from "../../protocol/env.ts";
import { MIRRORS } from "../../protocol/mirror.ts";
import { mirrorOf } from "../../protocol/objects.ts";
import { byType } from "../tenants/catalog.ts";
import { mirrorCache, type Tenant, withLayers } from "../tenants/lookup.ts";
import { credentialOf, principalOfKey, ROOT, requireKnown } from "./authenticate.ts";
import type { Mirrored } from "./mirrored.ts";
import type { Principal } from "./principal.ts";

function mirrored<Copy, Value>(
  env: Env,
  name: string,
  prepare: (copy: Copy) => Value,
): Promise<Value | undefined> {
  return mirrorCache.get(name, async () => {
    const json = await mirrorOf(env, name).read();
    const copy = JSON.parse(json) as Copy | null;
    return copy ? { value: prepare(copy), weight: json.length } : undefined;
  }) as Promise<Value | undefined>;
}

/**
 * Finds a key and its tenant in the mirrors, so that recording needs no D1. Returns undefined where they do not
 * settle it: the caller then asks D1, which also words any refusal.
 */
export async function admitWriter(
  env: Env,
  authorization: string | undefined,
  tenantId: string,
): Promise<{ principal: Principal; tenant: Tenant } | undefined> {
  const { kind, hash } = credentialOf(env, authorization);
  if (kind === "link" || !slug.safeParse(tenantId).success) return undefined;
  const found = await Promise.all([
    kind === "key" && mirrored(env, MIRRORS.key(hash), (key: Mirrored["key"]) => key),
    mirrored(env, MIRRORS.tenant(tenantId), (own: Mirrored["tenant"]) => ({
      own,
      layer: byType(own.defaults),
    })),
    mirrored(env, MIRRORS.catalog, (rows: Mirrored["catalog"]) => byType(rows)),
  ]).catch((error: unknown) => logError("mirror_failed", error));
  if (!found) return undefined;
  const [key, tenant, operator] = found;
  const custom = key ? tenant?.own.roles.find(({ name }) => name === key.role) : undefined;
  const principal = requireKnown(key === false ? ROOT : key && principalOfKey(key, custom?.permissions));
  if (!tenant || !operator || ![null, tenant.own.uid].includes(principal.tenant_uid)) return undefined;
  return { principal, tenant: withLayers(tenant.own, { tenant: tenant.layer, operator }) };
}
