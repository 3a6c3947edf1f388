import { iso, isoOrNull } from "../lib/time.ts";
import type { DeliveryPage, DeliveryQuery } from "../protocol/endpoint.ts";
import type { CountRequest } from "../protocol/log.ts";
import type { AttemptView, DeliveryView, ReplayView, StreamView } from "../protocol/views.ts";
import type { Engine } from "./engine.ts";
import { opensAtMs } from "./rules/leases.ts";
import { hindranceOf, type Stream } from "./rules/state.ts";
import { type Delivery, HOLDS_SEQUENCE } from "./tables/deliveries.ts";
import type { Tables } from "./tables/index.ts";
import type { Replay } from "./tables/replays.ts";

const MAX_PAGE_CHARACTERS = 6_000_000;

export function backlogRequest({ state, destination: { config }, tables }: Stream): CountRequest {
  return {
    environment: state.environment,
    platform: config.forward_platform_events,
    ranges: tables.timeline.rangesPast(state.environment, state.position),
    filter: {
      event_type: config.event_types.length > 0 ? config.event_types : undefined,
      category: config.categories.length > 0 ? config.categories : undefined,
      min_severity: config.min_severity,
    },
  };
}

/** The backlog here is what deliveries hold. The caller adds what waits in the log. */
export function viewStream({ state, tables }: Stream): StreamView {
  const troubled = state.disabled || state.probing !== null;
  return {
    state: hindranceOf(state) ?? "healthy",
    position: state.position,
    backlog: tables.deliveries.countEvents(state.environment, "pending", null) - state.ahead.length,
    expired: state.expired,
    failing_since: isoOrNull(troubled ? (state.streak?.since_ms ?? null) : null),
    last_success_at: isoOrNull(state.last_success_ms),
    last_error: state.last_error,
  };
}

export function viewDelivery(stream: Stream, delivery: Delivery): DeliveryView {
  const { id, environment, status, reason, replay_id } = delivery;
  const opensMs = status === "pending" ? opensAtMs(stream) : null;
  const dueMs = stream.state.probing ? 0 : delivery.next_ms;
  return {
    id,
    environment,
    status,
    reason,
    event_ids: JSON.parse(delivery.event_ids) as string[],
    replay_id,
    created_at: iso(delivery.created_ms),
    next_attempt_at: opensMs === null ? null : iso(Math.max(opensMs, dueMs, stream.now)),
    attempts: JSON.parse(delivery.attempts) as AttemptView[],
  };
}

/** Newest first. */
export function listDeliveries(engine: Engine, query: DeliveryQuery): DeliveryPage {
  const { statuses, sequence, limit } = query;
  const onlyOpen = statuses !== undefined && !statuses.includes("delivered");
  // Unary plus steers SQLite from a walk down the row numbers to the narrower index.
  const n = sequence !== undefined || onlyOpen ? "+n" : "n";
  const rows = engine.tables.sql.exec<Delivery>(
    `SELECT * FROM deliveries WHERE ${sequence === undefined ? "?1 IS NULL" : HOLDS_SEQUENCE}
       AND ${n === "n" ? "+" : ""}environment IN (SELECT value FROM json_each(?2))
       AND (?3 IS NULL OR status IN (SELECT value FROM json_each(?3))) ${onlyOpen ? "AND status != 'delivered'" : ""}
       AND created_ms BETWEEN ?4 AND ?5 AND ${n} < ?6
     ORDER BY ${n} DESC LIMIT ?7`,
    sequence ?? null,
    JSON.stringify(query.environments ?? engine.tables.environments()),
    statuses ? JSON.stringify(statuses) : null,
    query.from_ms ?? 0,
    query.to_ms ?? Number.MAX_SAFE_INTEGER,
    query.before ?? Number.MAX_SAFE_INTEGER,
    limit + 1,
  );
  const page: Delivery[] = [];
  let characters = 0;
  let before: number | null = null;
  for (const row of rows) {
    if (page.length === limit || characters > MAX_PAGE_CHARACTERS) {
      before = page.at(-1)?.n ?? null;
      break;
    }
    page.push(row);
    characters += row.event_ids.length + row.attempts.length;
  }
  const streams = new Map(engine.tables.environments().map((name) => [name, engine.stream(name)]));
  const deliveries = page.map((row) =>
    viewDelivery(streams.get(row.environment) ?? engine.stream(row.environment), row),
  );
  return { deliveries, before };
}

/** One replay, from its row in each environment. */
export function viewReplay({ deliveries }: Tables, rows: Replay[]): ReplayView | undefined {
  const [first] = rows;
  if (!first) return undefined;
  const { id, range } = first;
  const sum = (count: (row: Replay) => number): number => rows.reduce((total, row) => total + count(row), 0);
  const queued = sum((row) => row.queued);
  const pending = sum(({ environment }) => deliveries.countEvents(environment, "pending", id));
  const failed = sum(({ environment }) => deliveries.countEvents(environment, "failed", id));
  const position = Math.min(...rows.map((row) => row.position));
  const running = pending > 0 || rows.some(({ reading }) => reading);
  const read = (position - range.after) / Math.max(1, range.through - range.after);
  return {
    id,
    environment: rows.length === 1 ? first.environment : null,
    status: running ? "running" : "completed",
    from: isoOrNull(range.from_ms ?? null),
    to: isoOrNull(range.to_ms ?? null),
    from_sequence: range.after + 1,
    to_sequence: range.through,
    position,
    progress: running ? read * (1 - pending / Math.max(1, queued)) : 1,
    delivered: queued - pending - failed,
    pending,
    failed,
    created_at: iso(first.created_ms),
  };
}
