import { z } from "zod";
import {
  createRole,
  deleteRole,
  roleInput,
  rolePatch,
  updateRole,
} from "../../control/access/custom-roles.ts";
import { BUILT_IN_ROLES, PERMISSIONS } from "../../control/access/roles.ts";
import { type RoleRow, roles } from "../../control/db/schema.ts";
import { without } from "../../lib/merge-patch.ts";
import { validate } from "../../lib/validate.ts";
import { pageInMemory, pageOf, pageQuery } from "../paging.ts";
import { type Route, readObject, tenantRoute } from "../route.ts";

const tag = "Access";
const READ_ONLY_FIELDS = ["built_in", "created_at", "updated_at"];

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
    handle: async (call) => viewRole(await createRole(call, call.body)),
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
      return viewRole(await updateRole(call, call.param("name"), patch));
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
    handle: (call) => deleteRole(call, call.param("name")),
  }),
];
