import { z } from "zod";
import { requireAllEnvironments } from "../../control/access/principal.ts";
import { bucketStart, COUNTED_FIELDS, countsOf, INTERVALS, type Tally } from "../../events/tally.ts";
import { isoOrNull } from "../../lib/time.ts";
import { choice } from "../../lib/validate.ts";
import { countEvents } from "../../log/count-events.ts";
import { storageLimitBytes } from "../../protocol/env.ts";
import { logOf } from "../../protocol/objects.ts";
import { eventFilter, filterParameters, remarkFields, remarks, searchCursor } from "../event-filter.ts";
import { decodeCursor, pageParameters, wholeNumber } from "../paging.ts";
import { listOf } from "../query.ts";
import { type Route, tenantRoute } from "../route.ts";

const tag = "Events";
const TOP_VALUES = 100;

const statsView = z
  .object({
    total: z.int(),
    interval: z.enum(INTERVALS),
    buckets: z
      .array(z.object({ start: z.iso.datetime(), count: z.int() }))
      .describe("By occurred_at, in UTC. Empty ones are left out"),
    by: z
      .partialRecord(z.enum(COUNTED_FIELDS), z.array(z.object({ value: z.string(), count: z.int() })))
      .describe("The 100 commonest values of each field that was counted"),
    next_cursor: z
      .string()
      .nullable()
      .describe("Set when counting took too long: ask again with it and add up the answers"),
    ...remarkFields,
  })
  .meta({ id: "Stats" });

type Counts = Pick<z.output<typeof statsView>, "total" | "interval" | "buckets" | "by">;

function viewTally(tally: Tally): Counts {
  const by = countsOf(tally).map(([field, counts]) => [
    field,
    [...counts]
      .sort(([a, ofA], [b, ofB]) => ofB - ofA || (a < b ? -1 : 1))
      .slice(0, TOP_VALUES)
      .map(([value, count]) => ({ value, count })),
  ]);
  const buckets = [...tally.buckets]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, count]) => ({ start: bucketStart(key), count }));
  return { total: tally.total, interval: tally.interval, buckets, by: Object.fromEntries(by) };
}

export const statsRoutes: Route[] = [
  tenantRoute({
    method: "get",
    path: "/stats",
    tag,
    summary: "Count events",
    needs: ["view_audit_logs"],
    query: z.strictObject({
      ...filterParameters,
      interval: choice(INTERVALS).optional().describe("Default: the shortest that gives at most 200 buckets"),
      by: listOf(choice([...COUNTED_FIELDS, "none"]))
        .optional()
        .describe(`Comma-separated: ${COUNTED_FIELDS.join(", ")}; or none. Default: the first nine`),
      after_sequence: wholeNumber.default(0),
      cursor: pageParameters.cursor,
    }),
    response: statsView,
    async handle(call) {
      const { interval, by: asked, after_sequence, cursor, ...filters } = call.query;
      const { filter, warnings } = await eventFilter(call, filters);
      const { searched, ...range } = decodeCursor("stats", cursor, searchCursor) ?? { after: after_sequence };
      const by = asked?.filter((field) => field !== "none");
      const counted = await countEvents(call.env, call.tenant.uid, { range, filter, interval, by });
      return { ...viewTally(counted.tally), ...remarks("stats", counted, searched, warnings) };
    },
  }),
  tenantRoute({
    method: "get",
    path: "/usage",
    tag: "Tenants",
    summary: "Get storage use",
    needs: ["view_audit_logs", "manage_settings"],
    response: z
      .object({
        events: z.int(),
        first_sequence: z.int(),
        last_sequence: z.int(),
        oldest_recorded_at: z.iso.datetime().nullable(),
        storage_bytes: z.int().describe("Of all its volumes"),
        archived_through: z
          .int()
          .nullable()
          .describe("The last sequence number in the archive, or null without one"),
        volumes: z.int().describe("How many volumes hold the log"),
        storage_limit_bytes: z.int().describe("At this size, ingest is refused"),
      })
      .meta({ id: "Usage" }),
    async handle({ env, tenant, principal }) {
      requireAllEnvironments(principal, "see the size of the whole log");
      const {
        head,
        pruned,
        oldest_recorded_ms,
        storage_bytes,
        volumes = 1,
        archived_through = null,
      } = await logOf(env, tenant.uid).extent();
      return {
        events: head.sequence - pruned.sequence,
        first_sequence: pruned.sequence + 1,
        last_sequence: head.sequence,
        oldest_recorded_at: isoOrNull(oldest_recorded_ms),
        storage_bytes,
        volumes,
        archived_through,
        storage_limit_bytes: storageLimitBytes(env),
      };
    },
  }),
];
