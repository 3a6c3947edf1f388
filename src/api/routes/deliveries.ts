import { z } from "zod";
import { reaches } from "../../control/access/principal.ts";
import type { DestinationRow } from "../../control/db/schema.ts";
import { commandDestination } from "../../control/destinations/manage.ts";
import { invalid, notFound, Problem } from "../../lib/problem.ts";
import { DAY_MS } from "../../lib/time.ts";
import { choice } from "../../lib/validate.ts";
import { endpointOf, logOf } from "../../protocol/objects.ts";
import { DELIVERY_STATUSES, type DeliveryView, deliveryStats, deliveryView } from "../../protocol/views.ts";
import { chosenStreams, DESTINATION_PATH, findDestination, requireStreaming } from "../destination-access.ts";
import { timeParameters, timeRange } from "../event-filter.ts";
import { decodeCursor, encodeCursor, pageOf, pageParameters } from "../paging.ts";
import { listOf } from "../query.ts";
import { type Route, type TenantCall, tenantRoute } from "../route.ts";
import { screen, screenEach, withoutAnswers } from "../withhold.ts";

const tag = "Deliveries";

async function findDelivery(
  { env, principal, param }: TenantCall,
  row: DestinationRow,
): Promise<DeliveryView> {
  const delivery = await endpointOf(env, row.id).delivery(param("id"));
  if (!delivery || !reaches(principal, delivery.environment)) throw notFound("delivery");
  return delivery;
}

export const deliveryRoutes: Route[] = [
  tenantRoute({
    method: "get",
    path: `${DESTINATION_PATH}/deliveries`,
    tag,
    summary: "List deliveries",
    description: "Newest first. `from` and `to` apply to `created_at`.",
    needs: ["view_audit_logs", "manage_webhooks"],
    query: z.strictObject({
      status: listOf(choice(DELIVERY_STATUSES))
        .optional()
        .describe(`Comma-separated: ${DELIVERY_STATUSES.join(", ")}`),
      environment: listOf(z.string()).optional(),
      event_id: z.string().optional(),
      ...timeParameters,
      ...pageParameters,
    }),
    response: pageOf(deliveryView),
    async handle(call) {
      const { env, tenant, principal, query } = call;
      const row = await findDestination(call);
      const event =
        query.event_id === undefined ? undefined : await logOf(env, tenant.uid).find(query.event_id);
      if (event === null || (event && !reaches(principal, event.environment)))
        return { data: [], next_cursor: null };
      const { deliveries, before } = await endpointOf(env, row.id).deliveries({
        environments: query.environment?.filter((name) => reaches(principal, name)) ?? principal.environments,
        statuses: query.status,
        sequence: event?.sequence,
        ...timeRange(query),
        before: decodeCursor("deliveries", query.cursor, z.int()),
        limit: query.limit,
      });
      const data = await screenEach(call, deliveries, () => row.id, withoutAnswers);
      return { data, next_cursor: before === null ? null : encodeCursor("deliveries", before) };
    },
  }),
  tenantRoute({
    method: "get",
    path: `${DESTINATION_PATH}/stats`,
    tag,
    summary: "Count deliveries",
    needs: ["view_audit_logs", "manage_webhooks"],
    query: z.strictObject({ from: timeParameters.from.describe("Default: 24 hours ago") }),
    response: deliveryStats,
    async handle(call) {
      const { id } = await findDestination(call);
      return endpointOf(call.env, id).chart(
        call.principal.environments,
        call.query.from ?? Date.now() - DAY_MS,
      );
    },
  }),
  tenantRoute({
    method: "get",
    path: `${DESTINATION_PATH}/deliveries/{id}`,
    tag,
    summary: "Get a delivery",
    needs: ["view_audit_logs", "manage_webhooks"],
    response: deliveryView,
    async handle(call) {
      const row = await findDestination(call);
      return screen(call, await findDelivery(call, row), row.id, withoutAnswers);
    },
  }),
  tenantRoute({
    method: "post",
    path: `${DESTINATION_PATH}/deliveries/{id}/retry`,
    tag,
    summary: "Retry a failed delivery",
    description:
      "Starts the retry schedule afresh under today's configuration, and keeps the earlier attempts.",
    needs: ["manage_webhooks"],
    status: 202,
    response: deliveryView,
    async handle(call) {
      const row = await findDestination(call);
      const delivery = await findDelivery(call, row);
      const { id, environment, status } = delivery;
      requireStreaming(call);
      if (status !== "failed")
        throw new Problem("conflict", `Only a failed delivery can be retried, and this one is ${status}`);
      await commandDestination(
        call,
        row,
        { kind: "retry", environments: [environment], delivery_id: id },
        {
          event_type: "SIEM_RETRY_STARTED",
          description: `Retried a delivery to destination "${row.config.name}" in ${environment}`,
          data: { environment, delivery_id: id },
        },
      );
      const retried = await endpointOf(call.env, row.id).delivery(id);
      return screen<DeliveryView>(
        call,
        retried ?? { ...delivery, status: "pending" },
        row.id,
        withoutAnswers,
      );
    },
  }),
  tenantRoute({
    method: "post",
    path: `${DESTINATION_PATH}/retry`,
    tag,
    summary: "Retry all failed deliveries",
    needs: ["manage_webhooks"],
    body: z
      .strictObject({
        environment: z.string().optional().describe("Required if the destination has several"),
      })
      .meta({ examples: [{ environment: "production" }] }),
    status: 202,
    response: z.object({ environment: z.string(), deliveries: z.int().describe("How many go again") }),
    async handle(call) {
      const row = await findDestination(call);
      requireStreaming(call);
      const environments = chosenStreams(call, row, call.body.environment);
      const [environment = ""] = environments;
      if (environments.length > 1)
        throw invalid("environment", `Is required, since the destination streams ${environments.join(", ")}`);
      const deliveries = await endpointOf(call.env, row.id).countRetryable(environment);
      await commandDestination(
        call,
        row,
        { kind: "retry", environments, delivery_id: null },
        {
          event_type: "SIEM_RETRY_STARTED",
          description: `Retried all failed deliveries to destination "${row.config.name}" in ${environment}`,
          data: { environment, deliveries },
        },
      );
      return { environment, deliveries };
    },
  }),
];
