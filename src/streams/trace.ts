import { iso } from "../lib/time.ts";
import type { EventHeader } from "../protocol/log.ts";
import { MAX_READ_SPAN } from "../protocol/log.ts";
import type { TraceView } from "../protocol/views.ts";
import { choose } from "./rules/selection.ts";
import type { Stream } from "./rules/state.ts";
import { type Delivery, HOLDS_SEQUENCE } from "./tables/deliveries.ts";
import type { Tables } from "./tables/index.ts";

type Holder = Pick<Delivery, "status" | "cause" | "reason">;
type Finding = Pick<TraceView, "status" | "reason">;

function whyWaiting({ state, now }: Stream): string | undefined {
  if (!state.active) return "The stream is switched off, and keeps what was recorded before that";
  if (state.disabled) return `The stream is disabled until it is resumed. ${state.last_error}`;
  if (state.paused) return "The stream is paused";
  if (state.probing) return `The stream is failing. ${state.last_error}`;
  if (state.hold_until_ms > now)
    return `The stream is held until ${iso(state.hold_until_ms)}. ${state.last_error ?? ""}`;
  return undefined;
}

/** For an event that no delivery holds. */
function fromTimeline(stream: Stream, event: EventHeader): Finding {
  const { state, destination, tables } = stream;
  const { environment } = state;
  // Retention reaches the streams first, and the log keeps the event until all of them are done.
  if (event.sequence <= state.expired_through) {
    const expired = traceExpired(tables, destination.id, event.id).find(
      (view) => view.environment === environment,
    );
    if (expired) return { status: "expired", reason: expired.reason };
  }
  const passed = event.sequence <= state.position;
  const gap = tables.timeline.gapAt(environment, event.sequence);
  const selection =
    (passed && tables.timeline.selectionAt(environment, event.sequence)) || destination.config;
  const choice = choose(selection, environment, event);
  // Until the stream reaches an event, an edit to the filters can still let it through.
  const settled = (passed && !gap) || !event.forward || event.environment !== environment;
  if (choice.kind === "filtered" && settled) return { status: "filtered", reason: choice.reason };
  if (gap) return { status: "skipped", reason: gap.reason };
  if (!passed)
    return { status: "pending", reason: whyWaiting(stream) ?? "It is waiting its turn in the log" };
  if (choice.kind === "error")
    return {
      status: "filtered",
      reason: "The filter failed on it at first, and once corrected did not match it",
    };
  return { status: "delivered", reason: "The delivery's record is past its 30 days" };
}

function findingOf(stream: Stream, event: EventHeader, deliveries: Holder[]): Finding {
  const delivered = deliveries.findLast(({ status }) => status === "delivered");
  if (delivered) return { status: "delivered", reason: delivered.reason };
  const pending = deliveries.findLast(({ status }) => status === "pending");
  if (pending)
    return { status: "pending", reason: whyWaiting(stream) ?? pending.reason ?? "It is being sent" };
  const failed = deliveries.at(-1);
  return failed
    ? { status: failed.cause === "skipped" ? "skipped" : "failed", reason: failed.reason }
    : fromTimeline(stream, event);
}

/** What one stream did with an event, going by what was recorded at the time. */
export function trace(stream: Stream, event: EventHeader): TraceView {
  const { environment } = stream.state;
  const deliveries = stream.tables.deliveries.select(
    `${HOLDS_SEQUENCE} AND environment = ?2 ORDER BY +n`,
    event.sequence,
    environment,
  );
  const delivery_ids = deliveries.map(({ id }) => id);
  return {
    destination_id: stream.destination.id,
    environment,
    ...findingOf(stream, event, deliveries),
    delivery_ids,
  };
}

/** The event itself is gone, but for 30 days a stream remembers the ids that it never sent. */
export function traceExpired({ sql }: Tables, destination_id: string, eventId: string): TraceView[] {
  const rows = sql.exec<{ environment: string; expired_ms: number }>(
    "SELECT * FROM expired WHERE event_id = ?",
    eventId,
  );
  return rows.toArray().map(({ environment, expired_ms }) => {
    const reason = `Retention removed it at ${iso(expired_ms)}, before the stream had delivered it`;
    return { destination_id, environment, status: "expired", reason, delivery_ids: [] };
  });
}

const FURTHEST_FIRST = ["delivered", "pending", "failed", "expired", "skipped"] as const;

/** The trace status of each of a run of events, across streams. */
export function fates(streams: Stream[], events: EventHeader[]): TraceView["status"][] {
  const findings = streams.map((stream) => {
    const holders = new Map<number, Holder[]>();
    const rows = stream.tables.sql.exec<Holder & { sequences: string }>(
      `SELECT status, cause, reason, sequences FROM deliveries
       WHERE last_sequence BETWEEN ?1 AND ?2 + ${MAX_READ_SPAN} AND first_sequence <= ?2 AND environment = ?3 ORDER BY +n`,
      events[0]?.sequence ?? 0,
      events.at(-1)?.sequence ?? 0,
      stream.state.environment,
    );
    for (const row of rows) {
      for (const sequence of JSON.parse(row.sequences) as number[])
        holders.set(sequence, [...(holders.get(sequence) ?? []), row]);
    }
    return events.map((event) => findingOf(stream, event, holders.get(event.sequence) ?? []).status);
  });
  return events.map(
    (_, at) => FURTHEST_FIRST.find((status) => findings.some((own) => own[at] === status)) ?? "filtered",
  );
}
