import { z } from "zod";
import { reaches } from "../../control/access/principal.ts";
import { ANY_READER } from "../../control/access/roles.ts";
import { environments } from "../../control/db/schema.ts";
import { createEnvironment, deleteEnvironment } from "../../control/tenants/environments.ts";
import { environmentView } from "../../control/tenants/schema.ts";
import { environmentName } from "../../events/environment.ts";
import { mapPage, pageInMemory, pageOf, pageQuery } from "../paging.ts";
import { type Route, tenantRoute } from "../route.ts";

const tag = "Tenants";

export const environmentRoutes: Route[] = [
  tenantRoute({
    method: "post",
    path: "/environments",
    tag,
    summary: "Create an environment",
    needs: ["manage_settings"],
    body: z.strictObject({ name: environmentName }).meta({ examples: [{ name: "sample" }] }),
    status: 201,
    response: environmentView,
    handle: (call) => createEnvironment(call, call.body.name),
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
    handle: (call) => deleteEnvironment(call, call.param("name")),
  }),
];
