import { iso, isoOrNull } from "../lib/time.ts";
import type { CountRequest } from "../protocol/log.ts";
import type { ReplayView, StreamView } from "../protocol/views.ts";
import { hasLastingFault } from "./rules/alerts.ts";
import type { Stream } from "./rules/state.ts";
import type { Tables } from "./tables/index.ts";
import type { Replay } from "./tables/replays.ts";

/** What holds a stream up, as its tenant and the operator are told. */
export function hindranceOf(stream: Stream): "disabled" | "paused" | "failing" | null {
  const { disabled, paused, probing } = stream.state;
  if (disabled) return "disabled";
  if (paused) return "paused";
  return probing || hasLastingFault(stream) ? "failing" : null;
}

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
export function viewStream(stream: Stream): StreamView {
  const { state, tables } = stream;
  const trouble =
    state.disabled || state.probing ? state.streak : hasLastingFault(stream) ? state.fault : null;
  return {
    state: hindranceOf(stream) ?? "healthy",
    position: state.position,
    backlog: tables.deliveries.countEvents(state.environment, "pending", null) - state.ahead.length,
    failed: tables.deliveries.countStanding(state.environment),
    expired: state.expired,
    failing_since: isoOrNull(trouble?.since_ms ?? null),
    last_success_at: isoOrNull(state.last_success_ms),
    last_error: state.last_error,
  };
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
  const position = Math.min(range.through, ...rows.map((row) => row.position));
  const running = pending > 0 || rows.some(({ reading }) => reading);
  const status = running ? "running" : rows.some(({ cancelled }) => cancelled) ? "cancelled" : "completed";
  const delivered = sum((row) => row.delivered);
  const expired = sum((row) => row.expired);
  const read = (position - range.after) / Math.max(1, range.through - range.after);
  return {
    id,
    environment: rows.length === 1 ? first.environment : null,
    status,
    from: isoOrNull(range.from_ms ?? null),
    to: isoOrNull(range.to_ms ?? null),
    from_sequence: range.after + 1,
    to_sequence: range.through,
    position,
    progress: status === "completed" ? 1 : read * (queued > 0 ? (delivered + failed + expired) / queued : 1),
    delivered,
    pending,
    failed,
    expired,
    created_at: iso(first.created_ms),
  };
}
