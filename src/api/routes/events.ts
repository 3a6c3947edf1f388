import { z } from "zod";
import { reaches } from "../../control/access/principal.ts";
import { OPERATOR_LOG } from "../../control/changes/operator-log.ts";
import { destinationsSince } from "../../control/destinations/deleted.ts";
import { storedEvent } from "../../events/schema.ts";
import { notFound } from "../../lib/problem.ts";
import { choice } from "../../lib/validate.ts";
import { findEvents } from "../../log/find-events.ts";
import { endpointOf, logOf } from "../../protocol/objects.ts";
import { traceView } from "../../protocol/views.ts";
import { eventFilter, filterParameters, remarkFields, remarks, searchCursor } from "../event-filter.ts";
import { decodeCursor, pageOf, pageParameters, pageQuery, wholeNumber } from "../paging.ts";
import { type Route, type SignedInCall, signedInRoute, tenantRoute } from "../route.ts";
import { screenEach, withoutReason } from "../withhold.ts";

const tag = "Events";

/** Events are passed on as the text that was stored, so that every value comes back exactly. */
function jsonText(text: string): Response {
  return new Response(text, { headers: { "content-type": "application/json" } });
}

const searchQuery = z.strictObject({
  ...filterParameters,
  order: choice(["desc", "asc"]).default("desc").describe("By sequence number"),
  after_sequence: wholeNumber.default(0).describe("With order=asc, tails the log without gaps"),
  ...pageParameters,
});

const searchPage = z.object({
  data: z.array(storedEvent),
  next_cursor: z.string().nullable(),
  ...remarkFields,
});

async function searchLog(
  call: SignedInCall<z.output<typeof searchQuery>>,
  logName: string,
): Promise<Response> {
  const { order, after_sequence, limit, cursor, ...filters } = call.query;
  const { filter, warnings } = await eventFilter(call, filters);
  const list = `events:${order}`;
  const { searched, ...range } = decodeCursor(list, cursor, searchCursor) ?? { after: after_sequence };
  const found = await findEvents(call.env, logName, { ...range, filter, order, limit });
  // The client of version 0.1 takes a warning for an event too, so its filters get one only for finding nothing.
  const isWarned = filter.query || (found.bodies.length === 0 && cursor === undefined);
  const end = JSON.stringify(remarks(list, found, searched, isWarned ? warnings : [])).slice(1);
  return jsonText(`{"data":[${found.bodies.join(",")}],${end}`);
}

export const eventRoutes: Route[] = [
  tenantRoute({
    method: "get",
    path: "/events",
    tag,
    summary: "Search events",
    description:
      "`from` and `to` apply to `occurred_at`. A page can be short when the events are large or the search is long: " +
      "only a null `next_cursor` marks the end.",
    needs: ["view_audit_logs"],
    cached: true,
    query: searchQuery,
    response: searchPage,
    handle: (call) => searchLog(call, call.tenant.uid),
  }),
  signedInRoute({
    method: "get",
    path: "/v1/events",
    tag,
    summary: "Search the operator's log",
    description:
      "Changes that belong to no tenant's log: tenants created and deleted, operator keys and the operator's catalog. It is never pruned.",
    needs: ["view_audit_logs"],
    operatorOnly: true,
    query: searchQuery,
    response: searchPage,
    handle: (call) => searchLog(call, OPERATOR_LOG),
  }),
  tenantRoute({
    method: "get",
    path: "/events/{id}",
    tag,
    summary: "Get an event",
    needs: ["view_audit_logs"],
    cached: true,
    response: storedEvent,
    async handle({ env, tenant, principal, param }) {
      const event = await logOf(env, tenant.uid).find(param("id"));
      if (!event || !reaches(principal, event.environment)) throw notFound("event");
      return jsonText(event.body);
    },
  }),
  tenantRoute({
    method: "get",
    path: "/events/{id}/trace",
    tag,
    summary: "Trace an event",
    description:
      "What each stream did with the event, and why, also if its destination has since been deleted. It is always one page.",
    needs: ["view_audit_logs"],
    query: pageQuery,
    response: pageOf(traceView),
    async handle(call) {
      const { env, tenant, scope, principal, param } = call;
      const event = await logOf(env, tenant.uid).find(param("id"));
      if (event && !reaches(principal, event.environment)) throw notFound("event");
      const traces = await Promise.all(
        (await destinationsSince(scope, event?.recorded_ms ?? Date.now())).map(async (id) => {
          const endpoint = endpointOf(env, id);
          return [...(await (event ? endpoint.traceEvent(event) : endpoint.traceExpired(param("id"))))];
        }),
      );
      const visible = traces.flat().filter(({ environment }) => reaches(principal, environment));
      if (!event && visible.length === 0) throw notFound("event");
      const elsewhere = ({ environment }: { environment: string }): number =>
        Number(environment !== event?.environment);
      const data = await screenEach(call, visible, (trace) => trace.destination_id, withoutReason);
      return { data: data.sort((a, b) => elsewhere(a) - elsewhere(b)), next_cursor: null };
    },
  }),
];
