import { and, eq, type SQL } from "drizzle-orm";
import { sha256Hex } from "../../lib/ids.ts";
import { Problem, type ProblemCode } from "../../lib/problem.ts";
import type { Env } from "../../protocol/env.ts";
import { database } from "../db/database.ts";
import { type KeyRow, keys, portalLinks, roles } from "../db/schema.ts";
import { principalCache } from "../tenants/lookup.ts";
import { LINK_TOKEN_PREFIX } from "./portal-links.ts";
import type { Principal } from "./principal.ts";
import { BUILT_IN_ROLES, PERMISSIONS, type Permission } from "./roles.ts";

const ROOT_ID = "admin_token";

export const ROOT: Principal = {
  tenant_uid: null,
  role: "owner",
  permissions: PERMISSIONS,
  environments: null,
  expires_ms: null,
  key_id: null,
  key_expires_ms: null,
  actor: { source: "api", actor_type: "operator", actor_id: ROOT_ID, actor_label: "Operator" },
};

let admin: { token: string; hash: string } | undefined;

function refuse(detail: string, code: ProblemCode = "unauthenticated"): Problem {
  return new Problem(code, detail, [], { "www-authenticate": "Bearer" });
}

function holding(table: typeof keys | typeof portalLinks): SQL | undefined {
  return and(eq(roles.tenant_uid, table.tenant_uid), eq(roles.name, table.role));
}

/** `custom` is the permissions of its role, if that is the tenant's own. */
export function principalOfKey(key: KeyRow, custom?: Permission[] | null): Principal {
  const { id, tenant_uid, name, role, environments, expires_at } = key;
  const expires_ms = expires_at === null ? null : Date.parse(expires_at);
  const actor_type = tenant_uid === null ? "operator_key" : "api_key";
  return {
    tenant_uid,
    role,
    permissions: (tenant_uid !== null && custom) || (BUILT_IN_ROLES.get(role) ?? []),
    environments,
    expires_ms,
    key_id: id,
    key_expires_ms: expires_ms,
    actor: { source: "api", actor_type, actor_id: id, actor_label: name },
  };
}

async function loadKey(env: Env, tokenHash: string): Promise<Principal | undefined> {
  const [found] = await database(env)
    .select({ key: keys, custom: roles.permissions })
    .from(keys)
    .leftJoin(roles, holding(keys))
    .where(eq(keys.token_hash, tokenHash));
  return found && principalOfKey(found.key, found.custom);
}

async function loadLink(env: Env, tokenHash: string): Promise<Principal | undefined> {
  const [found] = await database(env)
    .select({ link: portalLinks, custom: roles.permissions })
    .from(portalLinks)
    .leftJoin(roles, holding(portalLinks))
    .where(eq(portalLinks.token_hash, tokenHash));
  if (!found) return undefined;
  const { id, tenant_uid, role, environments, expires_at, key_id, key_expires_ms } = found.link;
  const actor = { ...found.link.actor, via: { portal_link_id: id, key_id: key_id ?? ROOT_ID } };
  const permissions = found.custom ?? BUILT_IN_ROLES.get(role) ?? [];
  const expires_ms = Date.parse(expires_at);
  return { tenant_uid, role, permissions, environments, expires_ms, key_id, key_expires_ms, actor };
}

export function credentialOf(
  env: Env,
  authorization: string | undefined,
): { kind: "root" | "link" | "key"; hash: string } {
  const adminToken = env.ADMIN_TOKEN?.trim();
  if (!adminToken) throw refuse("Nobody can sign in until the operator sets the ADMIN_TOKEN secret");
  const token = /^Bearer\s+(\S.*)$/i.exec(authorization?.trim() ?? "")?.[1];
  if (!token) throw refuse("Send a token in the header Authorization: Bearer <token>");

  // Hashes are compared, so the time that the comparison takes says nothing about the token.
  const hash = sha256Hex(token);
  if (admin?.token !== adminToken) admin = { token: adminToken, hash: sha256Hex(adminToken) };
  return { kind: hash === admin.hash ? "root" : token.startsWith(LINK_TOKEN_PREFIX) ? "link" : "key", hash };
}

export function requireKnown(principal: Principal | undefined): Principal {
  if (!principal) throw refuse("The token is not known. It may have been revoked");
  if (principal.expires_ms !== null && principal.expires_ms <= Date.now())
    throw refuse("The token has expired", "token_expired");
  return principal;
}

export async function authenticate(env: Env, authorization: string | undefined): Promise<Principal> {
  const { kind, hash } = credentialOf(env, authorization);
  if (kind === "root") return ROOT;
  return requireKnown(
    await principalCache.get(hash, async () => {
      const value = await (kind === "link" ? loadLink : loadKey)(env, hash);
      return value && { value, weight: 1 };
    }),
  );
}
