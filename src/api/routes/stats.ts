import { z } from "zod";
import { requireAllEnvironments } from "../../control/access/principal.ts";
import { bucketStart, INTERVALS, TALLIED_FIELDS, type Tally } from "../../events/tally.ts";
import { isoOrNull } from "../../lib/time.ts";
import { choice } from "../../lib/validate.ts";
import { countEvents } from "../../log/count-events.ts";
import { logOf, storageLimitBytes } from "../../protocol/env.ts";
import type { Range } from "../../protocol/log.ts";
import { eventFilter, filterParameters } from "../event-filter.ts";
import { decodeCursor, encodeCursor, pageParameters, rangeCursor } from "../paging.ts";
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
      .record(z.enum(TALLIED_FIELDS), z.array(z.object({ value: z.string(), count: z.int() })))
      .describe("Each field's 100 commonest values"),
    next_cursor: z
      .string()
      .nullable()
      .describe("Set when counting took too long: ask again with it and add up the answers"),
  })
  .meta({ id: "Stats" });

function viewTally({ total, interval, buckets, by }: Tally, rest: Range | null): z.output<typeof statsView> {
  const commonest = TALLIED_FIELDS.map((field) => [
    field,
    [...by[field]]
      .sort(([, a], [, b]) => b - a)
      .slice(0, TOP_VALUES)
      .map(([value, count]) => ({ value, count })),
  ]);
  return {
    total,
    interval,
    buckets: [...buckets]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([key, count]) => ({ start: bucketStart(key), count })),
    by: Object.fromEntries(commonest),
    next_cursor: rest && encodeCursor("stats", rest),
  };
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
      cursor: pageParameters.cursor,
    }),
    response: statsView,
    async handle({ env, tenant, principal, query: { interval, cursor, ...filters } }) {
      const filter = eventFilter(filters, principal);
      const range = decodeCursor("stats", cursor, rangeCursor) ?? { after: 0 };
      const { tally, rest } = await countEvents(env, tenant.uid, { range, filter, interval });
      return viewTally(tally, rest);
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
