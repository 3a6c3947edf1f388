import { and, eq, sql } from "drizzle-orm";
import type { z } from "zod";
import { fieldProblem, notFound, Problem } from "../../lib/problem.ts";
import { iso } from "../../lib/time.ts";
import { MIRRORS } from "../../protocol/mirror.ts";
import type { TenantCaller } from "../access/caller.ts";
import { reaches, requireAllEnvironments } from "../access/principal.ts";
import { commitChange } from "../changes/commit.ts";
import { destinations, environments } from "../db/schema.ts";
import { type environmentView, MAX_ENVIRONMENTS } from "./schema.ts";

const resource_type = "environment";

export async function createEnvironment(
  { env, tenant, scope, principal, actor }: TenantCaller,
  name: string,
): Promise<z.output<typeof environmentView>> {
  requireAllEnvironments(principal, "create an environment");
  const environment = { name, created_at: iso(Date.now()) };
  const created = await commitChange(env, tenant.uid, actor, {
    statements: [
      scope.insert(environments, environment, sql`${scope.count(environments)} < ${MAX_ENVIRONMENTS}`),
    ],
    mirrors: [MIRRORS.tenant(tenant.id)],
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
}

export async function deleteEnvironment(
  { env, tenant, scope, principal, actor }: TenantCaller,
  name: string,
): Promise<void> {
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
    mirrors: [MIRRORS.tenant(tenant.id)],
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
}
