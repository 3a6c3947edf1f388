import { and, desc, inArray, lt } from "drizzle-orm";
import { z } from "zod";
import { type AlertRow, alerts } from "../../control/db/schema.ts";
import { ALERT_KINDS } from "../../protocol/alerts.ts";
import { mapPage, pageByKey, pageOf, pageQuery } from "../paging.ts";
import { type Route, tenantRoute } from "../route.ts";
import { screenEach, withoutCause } from "../withhold.ts";

const alertView = z
  .object({
    id: z.string(),
    kind: z.enum(ALERT_KINDS),
    destination_id: z.string().nullable(),
    environment: z.string().nullable(),
    message: z.string(),
    created_at: z.iso.datetime(),
  })
  .meta({ id: "Alert" });

export const alertRoutes: Route[] = [
  tenantRoute({
    method: "get",
    path: "/alerts",
    tag: "Streams",
    summary: "List alerts",
    description: "Newest first.",
    needs: ["view_audit_logs"],
    query: pageQuery,
    response: pageOf(alertView),
    async handle(call) {
      const { scope, principal, query } = call;
      const { environments } = principal;
      const visible = environments ? inArray(alerts.environment, environments) : undefined;
      const page = await pageByKey<AlertRow>(
        "alerts",
        query,
        ({ id }) => id,
        (lastId, limit) =>
          scope.list(alerts, {
            where: and(lastId ? lt(alerts.id, lastId) : undefined, visible),
            orderBy: desc(alerts.id),
            limit,
          }),
      );
      const data = await screenEach(call, page.data, (row) => row.destination_id, withoutCause);
      return mapPage({ ...page, data }, (row) => alertView.parse(row));
    },
  }),
];
