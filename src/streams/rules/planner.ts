import { SECOND_MS } from "../../lib/time.ts";
import { ALERT_EVENT_TYPES } from "../../protocol/alerts.ts";
import type { EventHeader, Range, ReadPage, ReadRequest } from "../../protocol/log.ts";
import { maxBatchBytes, maxBatchEvents } from "../../vendors/config/resolve.ts";
import type { Delivery } from "../tables/deliveries.ts";
import type { Replay } from "../tables/replays.ts";
import { countReady, hasFreeLease, isOpen } from "./leases.ts";
import { choose } from "./selection.ts";
import { isRunning, type Stream } from "./state.ts";

const MAX_PAGE_EVENTS = 2000;
const PROBE_PAGE_EVENTS = 250;
const MAX_AHEAD = 200;
/** A costly filter gets through fewer events in one transaction. */
export const MAX_FILTER_STEPS = 100_000;
/** A vendor's wrapper and a format's fields add to each event. What still comes out too large is split. */
const ROOM_FOR_WRAPPING = 0.6;
const QUIET_TYPES: readonly string[] = Object.values(ALERT_EVENT_TYPES);

/** A read of the log, and what it is for. */
export type Need = { request: ReadRequest; wanted: number } & (
  | { purpose: "live" }
  | { purpose: "probe"; early: boolean }
  | { purpose: "replay"; replay: Replay }
);

export function requestFor(
  { state, destination: { config } }: Stream,
  range: Range,
  limit: number,
): ReadRequest {
  const audience = { environment: state.environment, platform: config.forward_platform_events };
  return {
    ...range,
    ...audience,
    limit: Math.min(limit, MAX_PAGE_EVENTS),
    with_bodies: config.filter !== null,
  };
}

/** While only one delivery has failed, it may be the trouble itself, so a new event does not wait for the next probe. */
function wantsSecondOpinion({ state, destination, now }: Stream): boolean {
  const isDoubtful =
    state.probing !== null && state.streak?.several_deliveries === false && !destination.config.ordered;
  return isDoubtful && isRunning(state) && state.hold_until_ms <= now && state.ahead.length < MAX_AHEAD;
}

/**
 * What to read next, if the stream has room for more deliveries. `caughtUp` says that the log has not grown
 * since it was last read to its end. Each `round` of one step reads further, to get past filtered events.
 */
export function nextNeed(stream: Stream, caughtUp: boolean, round: number): Need | null {
  const { state, destination, tables, now } = stream;
  const { probing } = state;
  const early = !caughtUp && wantsSecondOpinion(stream);
  if (!early && !isOpen(stream)) return null;
  const ranges = tables.timeline.rangesPast(state.environment, state.position);
  const [first] = ranges;
  if (!first) return null;
  state.position = first.after;

  const pageSize = (wanted: number): number =>
    Math.max(16, wanted * destination.config.batch.max_events) * 4 ** round;
  const live = (wanted: number): Need => ({
    purpose: "live",
    wanted,
    request: requestFor(stream, first, pageSize(wanted)),
  });
  if (probing) {
    if (!hasFreeLease(stream) || probing.chosen !== null) return null;
    if (destination.config.ordered) {
      const needsOne =
        probing.follow_ups > 0 && tables.deliveries.countEvents(state.environment, "pending", null) === 0;
      return needsOne && (!caughtUp || state.batch_due_ms !== null) ? live(1) : null;
    }
    // The held deliveries may be the trouble themselves, so some probes carry the newest event instead.
    const fresh =
      (probing.sent % 2 === 1 || state.streak?.last_was_refusal) && state.ahead.length < MAX_AHEAD;
    const request = { ...requestFor(stream, ranges.at(-1) ?? first, PROBE_PAGE_EVENTS), newest: true };
    return fresh || early ? { purpose: "probe", early, wanted: 1, request } : null;
  }

  const ready = countReady(stream, state.window);
  const wanted = state.window - ready;
  if (wanted <= 0) return null;
  const batchIsDue =
    (state.batch_due_ms ?? Number.POSITIVE_INFINITY) <= now && ready === 0 && hasFreeLease(stream);
  // Events that trickle in while every lease is out stay in the log, where they gather into fuller batches.
  const hasLive = batchIsDue || (!caughtUp && (hasFreeLease(stream) || ready === 0));
  const replay = tables.replays.next(state.environment);
  if (!replay || (hasLive && !state.replay_turn)) return hasLive ? live(wanted) : null;
  const { through, from_ms, to_ms } = replay.range;
  const request = requestFor(stream, { after: replay.position, through }, pageSize(wanted));
  if (from_ms !== undefined || to_ms !== undefined) request.occurred = { from_ms, to_ms };
  return { purpose: "replay", replay, wanted, request };
}

function addDelivery(stream: Stream, need: Need, events: EventHeader[], recheck = false): Delivery {
  return stream.tables.deliveries.add(events, {
    environment: stream.state.environment,
    bytes: events.reduce((sum, { bytes }) => sum + bytes, 0),
    created_ms: stream.now,
    quiet: Number(
      events.every(({ environment, event_type }) => environment === null && QUIET_TYPES.includes(event_type)),
    ),
    recheck: Number(recheck),
    replay_id: need.purpose === "replay" ? need.replay.id : null,
  });
}

/** Returns whether an early look found nothing, and need not be repeated until the log grows. */
function planProbe(stream: Stream, need: Need & { early: boolean }, page: ReadPage): boolean {
  const { state, destination } = stream;
  let steps = 0;
  const event = page.events.find((newest) => {
    if (steps > MAX_FILTER_STEPS || state.ahead.includes(newest.sequence)) return false;
    const choice = choose(destination.config, state.environment, newest);
    steps += choice.steps ?? 0;
    return choice.kind === "send";
  });
  if (!state.probing || (need.early && !event)) return true;
  if (event) state.ahead.push(event.sequence);
  state.probing.chosen = event ? addDelivery(stream, need, [event]).id : "";
  if (need.early) state.probing.next_ms = stream.now;
  return false;
}

interface Packed {
  /** The events up to here are in a delivery, in `partial`, or not to be sent. */
  through: number;
  /** A batch that is not yet full. */
  partial: EventHeader[];
  deliveries: number;
  events: number;
}

function pack(stream: Stream, need: Need, page: ReadPage): Packed {
  const { state, destination } = stream;
  const { config } = destination;
  const maxBytes =
    maxBatchBytes(config, state.environment) *
    (config.type === "http" && config.format === "json" ? 1 : ROOM_FOR_WRAPPING);
  const maxEvents = maxBatchEvents(config, state.environment);
  const packed: Packed = { through: page.scanned_through, partial: [], deliveries: 0, events: 0 };
  let bytes = 1;
  let steps = 0;
  const close = (recheck = false): void => {
    if (packed.partial.length === 0) return;
    addDelivery(stream, need, packed.partial, recheck);
    packed.deliveries++;
    packed.events += packed.partial.length;
    packed.partial = [];
    bytes = 1;
  };
  for (const event of page.events) {
    if (need.purpose === "live" && state.ahead.includes(event.sequence)) continue;
    if (steps > MAX_FILTER_STEPS) {
      close();
      return { ...packed, through: event.sequence - 1 };
    }
    const choice = choose(config, state.environment, event);
    steps += choice.steps ?? 0;
    if (choice.kind === "filtered") continue;
    if (choice.kind === "error" || bytes + event.bytes + 1 > maxBytes) close();
    if (packed.deliveries >= need.wanted) return { ...packed, through: event.sequence - 1 };
    packed.partial.push(event);
    bytes += event.bytes + 1;
    if (choice.kind === "error" || packed.partial.length >= maxEvents) close(choice.kind === "error");
  }
  return packed;
}

/**
 * Turns a page of the log into deliveries and moves the position past them, in one transaction.
 * Returns whether live reading has reached the end of the log.
 */
export function plan(stream: Stream, need: Need, page: ReadPage): boolean {
  const { state, destination, tables, now } = stream;
  if (need.purpose === "probe") return planProbe(stream, need, page);
  const packed = pack(stream, need, page);
  const atEnd = page.at_end && packed.through === page.scanned_through;
  const atHead = atEnd && need.request.through === undefined;
  const [oldest] = packed.partial;
  let dueMs: number | null = null;
  if (oldest) {
    const couldReadMore =
      packed.deliveries > 0 ||
      (page.events.length === need.request.limit && page.events.length < MAX_PAGE_EVENTS);
    if (atHead) dueMs = oldest.recorded_ms + destination.config.batch.max_wait_seconds * SECOND_MS;
    const mayGo =
      state.probing !== null ||
      ((dueMs ?? 0) <= now && hasFreeLease(stream) && countReady(stream, 1) <= packed.deliveries);
    if (atHead ? mayGo : atEnd || !couldReadMore) {
      addDelivery(stream, need, packed.partial);
      packed.events += packed.partial.length;
      dueMs = null;
    } else packed.through = oldest.sequence - 1;
  }

  state.replay_turn = need.purpose === "live";
  if (need.purpose === "replay") {
    tables.replays.advance(need.replay, packed.through, packed.events, !atEnd);
    return false;
  }
  state.position = packed.through;
  state.ahead = state.ahead.filter((sequence) => sequence > state.position);
  state.batch_due_ms = dueMs;
  return atHead;
}
