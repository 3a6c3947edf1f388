import { and, eq, gt, sql } from "drizzle-orm";
import { z } from "zod";
import { exceeds, reaches } from "../../access/principal.ts";
import { BUILT_IN_ROLES } from "../../access/roles.ts";
import { commitChange } from "../../changes/commit.ts";
import { type KeyRow, keys } from "../../db/schema.ts";
import { newId, randomHex, sha256Hex } from "../../lib/ids.ts";
import { invalid, notFound, Problem } from "../../lib/problem.ts";
import { iso, isoOrNull } from "../../lib/time.ts";
import { instant, label, unknownName } from "../../lib/validate.ts";
import { mapPage, pageByKey, pageOf, pageQuery } from "../paging.ts";
import { type Route, tenantRoute } from "../route.ts";

const tag = "Access";

const keyInput = z.strictObject({
  name: label(200),
  role: z.string().trim().toLowerCase().describe("owner, admin, viewer or writer"),
  environments: z.array(z.string()).min(1).max(50).optional().describe("Default: all that the caller has"),
  expires_at: instant().optional(),
});

const keyView = z
  .object({
    id: z.string(),
    name: z.string(),
    role: z.string(),
    environments: z.array(z.string()).nullable(),
    token_hint: z.string().describe("The token's last characters"),
    expires_at: z.iso.datetime().nullable(),
    created_at: z.iso.datetime(),
  })
  .meta({ id: "Key" });

function viewKey(key: KeyRow): z.output<typeof keyView> {
  const { id, name, role, environments, token_hint, expires_at, created_at } = key;
  return { id, name, role, environments, token_hint, expires_at, created_at };
}

export const keyRoutes: Route[] = [
  tenantRoute({
    method: "post",
    path: "/keys",
    tag,
    summary: "Create a key",
    description:
      "The token is shown this once. Nobody can grant a permission or an environment that they lack.",
    needs: ["manage_access"],
    body: keyInput,
    status: 201,
    response: keyView.extend({ token: z.string() }),
    async handle({ env, tenant, scope, principal, actor, body }) {
      const permissions = BUILT_IN_ROLES.get(body.role);
      if (!permissions) throw invalid("role", unknownName("role", body.role, [...BUILT_IN_ROLES.keys()]));
      const environments = body.environments ? [...new Set(body.environments)] : principal.environments;
      const excess = exceeds(principal, { permissions, environments });
      if (excess) throw new Problem("forbidden", `You cannot grant ${excess}, which you lack`);
      const unknown = environments?.find((name) => !tenant.environments.includes(name));
      if (unknown !== undefined) {
        throw invalid(
          "environments",
          unknownName(
            "environment",
            unknown,
            tenant.environments.filter((name) => reaches(principal, name)),
          ),
        );
      }
      if (body.expires_at !== undefined && body.expires_at <= Date.now())
        throw invalid("expires_at", "Is in the past");

      const token = `awk_${randomHex(24)}`;
      const key: KeyRow = {
        id: newId("key"),
        tenant_uid: tenant.uid,
        name: body.name,
        role: body.role,
        environments,
        token_hash: sha256Hex(token),
        token_hint: token.slice(-4),
        expires_at: isoOrNull(body.expires_at ?? null),
        created_at: iso(Date.now()),
      };
      const description = `Created ${key.role} key "${key.name}"`;
      await commitChange(env, tenant.uid, actor, {
        statements: [scope.insert(keys, key)],
        records: [
          {
            event_type: "TOKEN_CREATED",
            resource_type: "key",
            resource_id: key.id,
            description,
            data: viewKey(key),
          },
        ],
      });
      return { ...viewKey(key), token };
    },
  }),
  tenantRoute({
    method: "get",
    path: "/keys",
    tag,
    summary: "List keys",
    needs: ["manage_access"],
    query: pageQuery,
    response: pageOf(keyView),
    async handle({ scope, principal, query }) {
      const visible = principal.environments
        ? sql`${keys.environments} IS NOT NULL AND NOT EXISTS (SELECT 1 FROM json_each(${keys.environments}) WHERE value NOT IN ${principal.environments})`
        : undefined;
      const page = await pageByKey<KeyRow>(
        "keys",
        query,
        ({ id }) => id,
        (lastId = "", limit) =>
          scope.list(keys, { where: and(gt(keys.id, lastId), visible), orderBy: keys.id, limit }),
      );
      return mapPage(page, viewKey);
    },
  }),
  tenantRoute({
    method: "delete",
    path: "/keys/{id}",
    tag,
    summary: "Revoke a key",
    description: "It stops working everywhere within 5 seconds.",
    needs: ["manage_access"],
    status: 204,
    async handle({ env, tenant, scope, principal, actor, param }) {
      const key = await scope.find(keys, eq(keys.id, param("id")));
      if (!key || exceeds(principal, { permissions: [], environments: key.environments }))
        throw notFound("key");
      const description = `Revoked ${key.role} key "${key.name}"`;
      await commitChange(env, tenant.uid, actor, {
        statements: [scope.delete(keys, eq(keys.id, key.id))],
        records: [
          {
            event_type: "TOKEN_REVOKED",
            resource_type: "key",
            resource_id: key.id,
            description,
            data: viewKey(key),
          },
        ],
      });
    },
  }),
];
