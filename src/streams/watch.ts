import { SECOND_MS } from "../lib/time.ts";
import type { ReadPage, ReadRequest } from "../log/protocol.ts";
import type { Trouble } from "./protocol.ts";
import { requestFor } from "./rules/planner.ts";
import type { Stream } from "./rules/state.ts";

const LAGGING_AFTER_MS = 60 * SECOND_MS;

export interface Watch {
  trouble: Trouble | null;
  /** When the oldest event that the stream has yet to deliver was recorded. */
  waiting_since_ms: number | null;
  /** When the stream will count as lagging, if it delivers nothing until then. */
  lags_at_ms: number | null;
}

/** Whether an operator should hear of a stream. */
export async function watch(
  stream: Stream,
  read: (request: ReadRequest) => Promise<ReadPage>,
): Promise<Watch> {
  const { state, destination, tables, now } = stream;
  if (!state.active) return { trouble: null, waiting_since_ms: null, lags_at_ms: null };
  const held = tables.deliveries.oldestPending(state.environment);
  const after = Math.min(held === null ? Number.POSITIVE_INFINITY : held - 1, state.position);
  const [range = { after }] = tables.timeline.rangesPast(state.environment, after);
  const [oldest] = (await read({ ...requestFor(stream, range, 1), with_bodies: false })).events;
  const waiting_since_ms = oldest?.recorded_ms ?? null;
  const lagsAtMs = oldest
    ? oldest.recorded_ms + destination.config.batch.max_wait_seconds * SECOND_MS + LAGGING_AFTER_MS
    : null;
  const lagging = lagsAtMs !== null && lagsAtMs <= now ? "lagging" : null;
  const trouble = state.disabled ? "disabled" : state.paused ? "paused" : state.probing ? "failing" : lagging;
  return { trouble, waiting_since_ms, lags_at_ms: trouble ? null : lagsAtMs };
}
