import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { reaches, requireAllEnvironments } from "../../control/access/principal.ts";
import { ANY_READER } from "../../control/access/roles.ts";
import { commitChange } from "../../control/changes/commit.ts";
import { destinations, environments } from "../../control/db/schema.ts";
import { environmentView, MAX_ENVIRONMENTS } from "../../control/tenants/schema.ts";
import { environmentName } from "../../events/environment.ts";
import { fieldProblem, notFound, Problem } from "../../lib/problem.ts";
import { iso } from "../../lib/time.ts";
import { mapPage, pageInMemory, pageOf, pageQuery } from "../paging.ts";
import { type Route, tenantRoute } from "../route.ts";

const tag = "Tenants";
const resource_type = "environment";

export const environmentRoutes: Route[] = [
  tenantRoute({
    method: "post",
    path: "/environments",
    tag,
    summary: "Create an environment",
    needs: ["manage_settings"],
    body: z.strictObject({ name: environmentName }),
    status: 201,
    response: environmentView,
    async handle({ env, tenant, scope, principal, actor, body: { name } }) {
      requireAllEnvironments(principal, "create an environment");
      const environment = { name, created_at: iso(Date.now()) };
      const created = await commitChange(env, tenant.uid, actor, {
        statements: [
          scope.insert(environments, environment, sql`${scope.count(environments)} < ${MAX_ENVIRONMENTS}`),
        ],
        records: [
          {
            event_type: "ENVIRONMENT_CREATED",
            resource_type,
            resource_id: name,
            description: `Created environment "${name}"`,
          },
        ],
      });
      if (created) return environment;
      const taken = await scope.find(environments, eq(environments.name, name));
      const message = taken
        ? `An environment named "${name}" exists`
        : `A tenant can have ${MAX_ENVIRONMENTS} environments`;
      throw fieldProblem([{ path: "name", message }], "conflict");
    },
  }),
  tenantRoute({
    method: "get",
    path: "/environments",
    tag,
    summary: "List environments",
    needs: ANY_READER,
    query: pageQuery,
    response: pageOf(environmentView),
    async handle({ scope, principal, query }) {
      const rows = (await scope.list(environments)).filter(({ name }) => reaches(principal, name));
      const page = await pageInMemory("environments", query, rows, ({ name }) => name);
      return mapPage(page, ({ name, created_at }) => ({ name, created_at }));
    },
  }),
  tenantRoute({
    method: "delete",
    path: "/environments/{name}",
    tag,
    summary: "Delete an environment",
    description: "Its events stay in the log. It must first be removed from every destination.",
    needs: ["manage_settings"],
    status: 204,
    async handle({ env, tenant, scope, principal, actor, param }) {
      const name = param("name");
      if (!tenant.environments.includes(name) || !reaches(principal, name)) throw notFound("environment");
      requireAllEnvironments(principal, "delete an environment");
      const namesIt = sql`${name} IN (SELECT key FROM json_each(${destinations.config}, '$.environments'))`;
      const deleted = await commitChange(env, tenant.uid, actor, {
        statements: [
          scope.delete(
            environments,
            and(eq(environments.name, name), sql`${scope.count(destinations, namesIt)} = 0`),
          ),
        ],
        records: [
          {
            event_type: "ENVIRONMENT_DELETED",
            resource_type,
            resource_id: name,
            description: `Deleted environment "${name}"`,
          },
        ],
      });
      if (deleted) return;
      const user = await scope.find(destinations, namesIt);
      if (!user) throw notFound("environment");
      throw new Problem(
        "conflict",
        `Destination "${user.config.name}" uses this environment. Remove it there first`,
      );
    },
  }),
];
