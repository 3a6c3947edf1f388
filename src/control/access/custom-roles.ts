import { and, eq, gt, isNull, or, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import type { PlatformRecord } from "../../events/platform.ts";
import { fieldProblem, invalid, notFound, Problem } from "../../lib/problem.ts";
import { iso } from "../../lib/time.ts";
import { choice } from "../../lib/validate.ts";
import { MIRRORS } from "../../protocol/mirror.ts";
import { commitChange, untilUncontended } from "../changes/commit.ts";
import { differences } from "../changes/differences.ts";
import { keys, portalLinks, type RoleRow, roles } from "../db/schema.ts";
import type { Scope } from "../db/scope.ts";
import type { Caller, TenantCaller } from "./caller.ts";
import { requireWithin, roleNamed, roleUnchanged } from "./grants.ts";
import { exceeds, requireAllEnvironments } from "./principal.ts";
import { BUILT_IN_ROLES, PERMISSIONS } from "./roles.ts";

const MAX_ROLES = 100;

export const roleInput = z
  .strictObject({
    name: z
      .string()
      .trim()
      .regex(
        /^[A-Za-z0-9][\w .-]{0,62}$/,
        "Must start with a letter or digit, and hold at most 63 letters, digits, spaces and _ - .",
      )
      .describe("Letter case is ignored. It cannot be changed"),
    permissions: z.array(choice(PERMISSIONS)).min(1, "Must hold at least one permission").max(50),
  })
  .meta({ examples: [{ name: "sample-auditor", permissions: ["view_audit_logs"] }] });
export const rolePatch = roleInput
  .partial()
  .meta({ examples: [{ permissions: ["view_audit_logs", "manage_webhooks"] }] });

function record(
  verb: "Created" | "Updated" | "Deleted",
  name: string,
  data: PlatformRecord["data"],
): PlatformRecord {
  const event_type = `CUSTOM_ROLE_${verb.toUpperCase()}`;
  return {
    event_type,
    resource_type: "role",
    resource_id: name,
    description: `${verb} role "${name}"`,
    data,
  };
}

/** True when no key or link has the role after this time. */
function unusedAfter(scope: Scope, name: string, ms: number): SQL {
  const [byKeys, byLinks] = [keys, portalLinks].map((table) =>
    scope.count(
      table,
      and(eq(table.role, name), or(isNull(table.expires_at), gt(table.expires_at, iso(ms)))),
    ),
  );
  return sql`${byKeys} + ${byLinks} = 0`;
}

async function findEditable({ scope, principal }: Caller, name: string): Promise<RoleRow> {
  // A role's holders may be in any environment.
  requireAllEnvironments(principal, "change a role");
  if (BUILT_IN_ROLES.has(name.toLowerCase()))
    throw new Problem("conflict", "A built-in role cannot be changed or deleted");
  const role = await scope.find(roles, roleNamed(name));
  if (!role) throw notFound("role");
  const excess = exceeds(principal, { ...role, environments: null });
  if (excess) throw new Problem("forbidden", `The role has ${excess}, which you lack`);
  return role;
}

async function tryUpdate(
  caller: TenantCaller,
  name: string,
  patch: z.output<typeof rolePatch>,
): Promise<RoleRow | undefined> {
  const { env, tenant, scope, principal, actor } = caller;
  const before = await findEditable(caller, name);
  if (patch.name && patch.name.toLowerCase() !== before.name.toLowerCase())
    throw invalid("name", "Cannot be changed");
  const permissions = PERMISSIONS.filter((name) => (patch.permissions ?? before.permissions).includes(name));
  requireWithin(principal, { permissions, environments: null });
  const changes = differences({ permissions: before.permissions }, { permissions });
  if (Object.keys(changes).length === 0) return before;

  // Widening a role grants to all who hold it, for as long as they last.
  const widens = permissions.some((name) => !before.permissions.includes(name));
  const allowed =
    widens && principal.key_expires_ms !== null
      ? unusedAfter(scope, before.name, principal.key_expires_ms)
      : undefined;
  const changed = { permissions, updated_at: iso(Date.now()) };
  const committed = await commitChange(env, tenant.uid, actor, {
    statements: [scope.update(roles, changed, and(roleUnchanged(before), allowed))],
    mirrors: [MIRRORS.tenant(tenant.id)],
    records: [record("Updated", before.name, { changes })],
  });
  if (committed) return { ...before, ...changed };
  if (allowed && (await scope.find(roles, roleUnchanged(before))))
    throw new Problem(
      "forbidden",
      "You cannot add a permission to a role whose holders outlast your own access",
    );
  return undefined;
}

export function updateRole(
  caller: TenantCaller,
  name: string,
  patch: z.output<typeof rolePatch>,
): Promise<RoleRow> {
  return untilUncontended(() => tryUpdate(caller, name, patch));
}

export async function createRole(
  { env, tenant, scope, principal, actor }: TenantCaller,
  input: z.output<typeof roleInput>,
): Promise<Omit<RoleRow, "tenant_uid">> {
  requireAllEnvironments(principal, "create a role");
  const { name } = input;
  const permissions = PERMISSIONS.filter((permission) => input.permissions.includes(permission));
  requireWithin(principal, { permissions, environments: null });
  const taken = fieldProblem([{ path: "name", message: `A role named "${name}" exists` }], "conflict");
  if (BUILT_IN_ROLES.has(name.toLowerCase())) throw taken;
  const now = iso(Date.now());
  const role = { name, permissions, created_at: now, updated_at: now };
  const fits = sql`${scope.count(roles, roleNamed(name))} = 0 AND ${scope.count(roles)} < ${MAX_ROLES}`;
  const created = await commitChange(env, tenant.uid, actor, {
    statements: [scope.insert(roles, role, fits)],
    mirrors: [MIRRORS.tenant(tenant.id)],
    records: [record("Created", name, { permissions })],
  });
  if (created) return role;
  if (await scope.find(roles, roleNamed(name))) throw taken;
  throw new Problem("conflict", `A tenant can have ${MAX_ROLES} custom roles`);
}

export async function deleteRole(caller: TenantCaller, name: string): Promise<void> {
  const { env, tenant, scope, actor } = caller;
  await untilUncontended(async () => {
    const role = await findEditable(caller, name);
    const deleted = await commitChange(env, tenant.uid, actor, {
      statements: [scope.delete(roles, and(roleUnchanged(role), unusedAfter(scope, role.name, Date.now())))],
      mirrors: [MIRRORS.tenant(tenant.id)],
      records: [record("Deleted", role.name, { permissions: role.permissions })],
    });
    if (!deleted && (await scope.find(roles, roleUnchanged(role))))
      throw new Problem("conflict", "The role is in use. Revoke its keys, and let its portal links expire");
    return deleted || undefined;
  });
}
