import type { ReadPage, ReadRequest } from "../../protocol/log.ts";
import { membersOf, OPEN } from "../tables/deliveries.ts";
import { eventCount, raise } from "./alerts.ts";
import { MAX_FILTER_STEPS, requestFor } from "./planner.ts";
import { choose } from "./selection.ts";
import type { Stream } from "./state.ts";

const DELIVERIES_PER_STEP = 200;

/** The next part of the log up to `through` that the stream has yet to pass. */
export function expiryRequest(stream: Stream, through: number): ReadRequest | null {
  const [range] = stream.tables.timeline.rangesPast(stream.state.environment, stream.state.position);
  if (!range || range.after >= through) return null;
  return requestFor(
    stream,
    { after: range.after, through: Math.min(through, range.through ?? through) },
    Number.POSITIVE_INFINITY,
  );
}

/** Counts as expired, a step at a time, what the stream has not delivered up to `through`. Returns whether that is all. */
export function expire(stream: Stream, through: number, page: ReadPage | null, nowMs: number): boolean {
  const { state, destination, tables } = stream;
  const { environment } = state;
  state.expired_through = Math.max(state.expired_through, through);
  const lose = (eventId: string): void => {
    tables.sql.exec("INSERT OR REPLACE INTO expired VALUES (?, ?, ?)", eventId, environment, nowMs);
    state.expired++;
  };

  const held = tables.deliveries.select(
    `${OPEN} AND first_sequence <= ? LIMIT ?`,
    environment,
    through,
    DELIVERIES_PER_STEP,
  );
  for (const delivery of held) {
    const { expiring = [], kept } = Object.groupBy(membersOf(delivery), ({ sequence }) =>
      sequence <= through ? "expiring" : "kept",
    );
    if (delivery.replay_id === null && delivery.cause !== "skipped") for (const { id } of expiring) lose(id);
    if (kept) tables.deliveries.carve(delivery, kept);
    tables.deliveries.remove(delivery);
  }

  let steps = 0;
  let passed = page?.scanned_through ?? state.position;
  for (const event of page?.events ?? []) {
    const choice = choose(destination.config, environment, event);
    if (choice.kind !== "filtered" && !state.ahead.includes(event.sequence)) lose(event.id);
    steps += choice.steps ?? 0;
    if (steps <= MAX_FILTER_STEPS) continue;
    passed = event.sequence;
    break;
  }
  state.position = passed;
  state.ahead = state.ahead.filter((sequence) => sequence > passed);

  const done = held.length < DELIVERIES_PER_STEP && expiryRequest(stream, through) === null;
  const unreported = state.expired - state.alerts.reported_expired;
  if (done && unreported > 0) {
    raise(
      stream,
      "events_expired",
      `had not been sent ${eventCount(unreported)} when retention removed them from the log.`,
    );
    state.alerts.reported_expired = state.expired;
  }
  return done;
}
