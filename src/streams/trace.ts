import { iso } from "../lib/time.ts";
import type { EventHeader } from "../log/protocol.ts";
import { choose } from "./rules/selection.ts";
import type { Stream } from "./rules/state.ts";
import { HOLDS_SEQUENCE } from "./tables/deliveries.ts";
import type { TraceView } from "./views.ts";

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

/** What one stream did with an event, going by what was recorded at the time. */
export function trace(stream: Stream, event: EventHeader): TraceView {
  const { state, destination, tables } = stream;
  const { environment } = state;
  const deliveries = tables.deliveries.select(
    `${HOLDS_SEQUENCE} AND environment = ?2 ORDER BY +n`,
    event.sequence,
    environment,
  );
  const delivered = deliveries.findLast(({ status }) => status === "delivered");
  const pending = deliveries.findLast(({ status }) => status === "pending");
  const failed = deliveries.at(-1);
  const finding: Finding = delivered
    ? { status: "delivered", reason: delivered.reason }
    : pending
      ? { status: "pending", reason: whyWaiting(stream) ?? pending.reason ?? "It is being sent" }
      : failed
        ? { status: failed.cause === "skipped" ? "skipped" : "failed", reason: failed.reason }
        : fromTimeline(stream, event);
  return {
    destination_id: destination.id,
    environment,
    ...finding,
    delivery_ids: deliveries.map(({ id }) => id),
  };
}
