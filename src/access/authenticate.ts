import { eq } from "drizzle-orm";
import { database } from "../db/database.ts";
import { keys } from "../db/schema.ts";
import type { Env } from "../env.ts";
import { sha256Hex } from "../lib/ids.ts";
import { Problem } from "../lib/problem.ts";
import { principalCache } from "../tenants/lookup.ts";
import type { Principal } from "./principal.ts";
import { BUILT_IN_ROLES, PERMISSIONS } from "./roles.ts";

const ROOT: Principal = {
  tenant_uid: null,
  permissions: PERMISSIONS,
  environments: null,
  expires_ms: null,
  actor: { source: "api", actor_type: "operator", actor_id: "admin_token", actor_label: "Operator" },
};

function refuse(detail: string): Problem {
  return new Problem("unauthenticated", detail, [], { "www-authenticate": "Bearer" });
}

async function loadKey(env: Env, tokenHash: string): Promise<Principal | undefined> {
  const [key] = await database(env).select().from(keys).where(eq(keys.token_hash, tokenHash));
  if (!key) return undefined;
  const actor_type = key.tenant_uid === null ? "operator_key" : "api_key";
  return {
    tenant_uid: key.tenant_uid,
    permissions: BUILT_IN_ROLES.get(key.role) ?? [],
    environments: key.environments,
    expires_ms: key.expires_at === null ? null : Date.parse(key.expires_at),
    actor: { source: "api", actor_type, actor_id: key.id, actor_label: key.name },
  };
}

export async function authenticate(env: Env, authorization: string | undefined): Promise<Principal> {
  const adminToken = env.ADMIN_TOKEN?.trim();
  if (!adminToken) throw refuse("Nobody can sign in until the operator sets the ADMIN_TOKEN secret");
  const token = /^Bearer\s+(\S.*)$/i.exec(authorization?.trim() ?? "")?.[1];
  if (!token) throw refuse("Send a token in the header Authorization: Bearer <token>");

  // Hashes are compared, so the time that the comparison takes says nothing about the token.
  const tokenHash = sha256Hex(token);
  if (tokenHash === sha256Hex(adminToken)) return ROOT;
  const principal = await principalCache.get(tokenHash, () => loadKey(env, tokenHash));
  if (!principal) throw refuse("The token is not known. It may have been revoked");
  if (principal.expires_ms !== null && principal.expires_ms <= Date.now())
    throw refuse("The token has expired");
  return principal;
}
