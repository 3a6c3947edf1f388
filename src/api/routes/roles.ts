import { and, eq, gt, isNull, or, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { requireWithin, roleNamed, roleUnchanged } from "../../control/access/grants.ts";
import { exceeds, requireAllEnvironments } from "../../control/access/principal.ts";
import { BUILT_IN_ROLES, PERMISSIONS } from "../../control/access/roles.ts";
import { commitChange, untilUncontended } from "../../control/changes/commit.ts";
import { differences } from "../../control/changes/differences.ts";
import { keys, portalLinks, type RoleRow, roles } from "../../control/db/schema.ts";
import type { Scope } from "../../control/db/scope.ts";
import type { PlatformRecord } from "../../events/platform.ts";
import { without } from "../../lib/merge-patch.ts";
import { fieldProblem, invalid, notFound, Problem } from "../../lib/problem.ts";
import { iso } from "../../lib/time.ts";
import { choice, validate } from "../../lib/validate.ts";
import { pageInMemory, pageOf, pageQuery } from "../paging.ts";
import { type Route, readObject, type TenantCall, tenantRoute } from "../route.ts";

const tag = "Access";
const MAX_ROLES = 100;
const READ_ONLY_FIELDS = ["built_in", "created_at", "updated_at"];

const roleInput = z.strictObject({
  name: z
    .string()
    .trim()
    .regex(
      /^[A-Za-z0-9][\w .-]{0,62}$/,
      "Must start with a letter or digit, and hold at most 63 letters, digits, spaces and _ - .",
    )
    .describe("Letter case is ignored. It cannot be changed"),
  permissions: z.array(choice(PERMISSIONS)).min(1, "Must hold at least one permission").max(50),
});
const rolePatch = roleInput.partial();

const roleView = z
  .object({
    name: z.string(),
    permissions: z.array(z.enum(PERMISSIONS)),
    built_in: z.boolean(),
    created_at: z.iso.datetime().nullable(),
    updated_at: z.iso.datetime().nullable(),
  })
  .meta({ id: "Role" });

function viewRole({
  name,
  permissions,
  created_at,
  updated_at,
}: Omit<RoleRow, "tenant_uid">): z.output<typeof roleView> {
  return { name, permissions, built_in: false, created_at, updated_at };
}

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

async function findEditable({ scope, principal, param }: TenantCall): Promise<RoleRow> {
  // A role's holders may be in any environment.
  requireAllEnvironments(principal, "change a role");
  if (BUILT_IN_ROLES.has(param("name").toLowerCase()))
    throw new Problem("conflict", "A built-in role cannot be changed or deleted");
  const role = await scope.find(roles, roleNamed(param("name")));
  if (!role) throw notFound("role");
  const excess = exceeds(principal, { ...role, environments: null });
  if (excess) throw new Problem("forbidden", `The role has ${excess}, which you lack`);
  return role;
}

async function updateRole(call: TenantCall, patch: z.output<typeof rolePatch>): Promise<RoleRow | undefined> {
  const { env, tenant, scope, principal, actor } = call;
  const before = await findEditable(call);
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

export const roleRoutes: Route[] = [
  tenantRoute({
    method: "post",
    path: "/roles",
    tag,
    summary: "Create a role",
    needs: ["manage_access"],
    body: roleInput,
    status: 201,
    response: roleView,
    async handle({ env, tenant, scope, principal, actor, body }) {
      requireAllEnvironments(principal, "create a role");
      const { name } = body;
      const permissions = PERMISSIONS.filter((permission) => body.permissions.includes(permission));
      requireWithin(principal, { permissions, environments: null });
      const taken = fieldProblem([{ path: "name", message: `A role named "${name}" exists` }], "conflict");
      if (BUILT_IN_ROLES.has(name.toLowerCase())) throw taken;
      const now = iso(Date.now());
      const role = { name, permissions, created_at: now, updated_at: now };
      const fits = sql`${scope.count(roles, roleNamed(name))} = 0 AND ${scope.count(roles)} < ${MAX_ROLES}`;
      const created = await commitChange(env, tenant.uid, actor, {
        statements: [scope.insert(roles, role, fits)],
        records: [record("Created", name, { permissions })],
      });
      if (created) return viewRole(role);
      if (await scope.find(roles, roleNamed(name))) throw taken;
      throw new Problem("conflict", `A tenant can have ${MAX_ROLES} custom roles`);
    },
  }),
  tenantRoute({
    method: "get",
    path: "/roles",
    tag,
    summary: "List roles",
    description: "Built-in and custom.",
    needs: ["manage_access"],
    query: pageQuery,
    response: pageOf(roleView),
    async handle({ scope, query }) {
      const builtIn = [...BUILT_IN_ROLES].map(([name, permissions]) => ({
        name,
        permissions: [...permissions],
        built_in: true,
        created_at: null,
        updated_at: null,
      }));
      const all = [...builtIn, ...(await scope.list(roles)).map(viewRole)];
      return pageInMemory("roles", query, all, ({ name }) => name.toLowerCase());
    },
  }),
  tenantRoute({
    method: "patch",
    path: "/roles/{name}",
    tag,
    summary: "Change a role",
    description:
      "Its holders have the new permissions within 5 seconds. The caller needs the old and the new.",
    needs: ["manage_access"],
    ownBody: rolePatch,
    response: roleView,
    async handle(call) {
      const patch = validate(rolePatch, without(await readObject(call.request), READ_ONLY_FIELDS));
      return viewRole(await untilUncontended(() => updateRole(call, patch)));
    },
  }),
  tenantRoute({
    method: "delete",
    path: "/roles/{name}",
    tag,
    summary: "Delete a role",
    description: "Refused while a key or a portal link that has not expired holds it.",
    needs: ["manage_access"],
    status: 204,
    async handle(call) {
      const { env, tenant, scope, actor } = call;
      await untilUncontended(async () => {
        const role = await findEditable(call);
        const deleted = await commitChange(env, tenant.uid, actor, {
          statements: [
            scope.delete(roles, and(roleUnchanged(role), unusedAfter(scope, role.name, Date.now()))),
          ],
          records: [record("Deleted", role.name, { permissions: role.permissions })],
        });
        if (!deleted && (await scope.find(roles, roleUnchanged(role))))
          throw new Problem(
            "conflict",
            "The role is in use. Revoke its keys, and let its portal links expire",
          );
        return deleted || undefined;
      });
    },
  }),
];
