import { SECOND_MS } from "../../lib/time.ts";
import type { Delivery } from "../tables/deliveries.ts";
import { raise } from "./alerts.ts";
import { isRunning, newProbing, type Streak, type Stream } from "./state.ts";
import { ownFaultWaitMs, probeWaitMs } from "./timing.ts";

const FAILING_AFTER = 5;
/** Failures of different deliveries point at the receiver sooner than one delivery's retries do. */
const FAILING_AFTER_SEVERAL = 3;
/** A delivery that keeps failing while others succeed must not bring the stream down after every recovery. */
const MAX_REVIVALS_COUNTED = 3;
const FOLLOW_UPS_AFTER_REFUSAL = 4;

export interface Failure {
  error: string;
  /** Events refused one by one; 0 when the request as a whole failed. */
  refusals: number;
}

export function disableAtMs({ state, destination }: Stream): number | null {
  const seconds = destination.config.auto_disable_after_seconds;
  const fromMs = state.streak?.counted_from_ms ?? null;
  return seconds === null || fromMs === null || !isRunning(state) ? null : fromMs + seconds * SECOND_MS;
}

export function disable(stream: Stream, why: string): void {
  const { state } = stream;
  if (state.disabled) return;
  state.disabled = true;
  state.probing = null;
  state.alerts.announced = true;
  raise(stream, "stream_disabled", `was disabled. Its events are kept until you resume it. ${why}`);
}

/** Lets everything that an outage held up go now. */
export function endOutage({ state, tables }: Stream): void {
  tables.deliveries.revive(state.environment, state.proven_lease);
  tables.deliveries.release(state.environment);
  state.probing = null;
  state.streak = null;
  state.alerts.unreported_events = state.lasting_failures?.events ?? 0;
  state.alerts.unreported_error = state.lasting_failures?.error ?? "";
}

export function noteSuccess(stream: Stream, leaseId: number): void {
  const { state, now } = stream;
  state.last_success_ms = now;
  state.own_faults = 0;
  // A straggler's success does not undo a 410.
  if (state.disabled) return;
  if (state.probing) endOutage(stream);
  if (state.alerts.announced)
    raise(stream, "stream_recovered", "has recovered, and its backlog is being sent.");
  const { unreported_events: events, unreported_error: error } = state.alerts;
  state.lasting_failures = events > 0 ? { events, error } : null;
  state.alerts.announced = false;
  state.alerts.reported_since_success = false;
  state.streak = null;
  state.last_error = null;
  state.proven_lease = Math.max(state.proven_lease, leaseId);
}

export function noteFailure({ state, now }: Stream, delivery: Delivery, { error, refusals }: Failure): void {
  state.last_error = error;
  state.own_faults = 0;
  const suspect = delivery.revivals >= (refusals > 0 ? 1 : MAX_REVIVALS_COUNTED);
  if (!state.probing && (delivery.quiet || suspect)) return;
  const streak: Streak = state.streak ?? {
    failures: 0,
    refusals: 0,
    first_delivery: delivery.id,
    several_deliveries: false,
    since_ms: now,
    counted_from_ms: null,
    last_was_refusal: false,
  };
  state.streak = streak;
  streak.several_deliveries ||= streak.first_delivery !== delivery.id;
  streak.last_was_refusal = refusals > 0;
  streak.refusals += refusals;
  if (refusals > 0) return;
  streak.failures++;
  streak.counted_from_ms ??= now;
}

/** Our own trouble spends no retries and never disables a stream. */
export function noteOwnFault({ state, now }: Stream, error: string): void {
  state.last_error = error;
  state.own_faults++;
  state.hold_until_ms = Math.max(state.hold_until_ms, now + ownFaultWaitMs(state.own_faults));
}

function startProbing({ state }: Stream, firstMs: number): void {
  state.probing = newProbing(firstMs);
  if (state.streak) state.streak.counted_from_ms ??= state.streak.since_ms;
}

/** Decides what a report's failures mean for the stream. `probe` is the delivery if a probe failed. */
export function judge(stream: Stream, probe: Delivery | undefined): void {
  const { state, destination, now } = stream;
  const { streak, probing } = state;
  if (!streak || state.disabled) return;
  if (now >= (disableAtMs(stream) ?? Number.POSITIVE_INFINITY)) {
    const seconds = destination.config.auto_disable_after_seconds;
    disable(stream, `It failed for ${seconds} s without a success. ${state.last_error}`);
  } else if (!probing) {
    const several = streak.several_deliveries && streak.failures >= FAILING_AFTER_SEVERAL;
    if (several || streak.failures + streak.refusals >= FAILING_AFTER) {
      startProbing(stream, now + probeWaitMs(0, stream.random()));
    }
  } else if (probe) {
    const mayFollowUp = destination.config.ordered && probe.status === "failed";
    if (probing.follow_ups > 0) probing.follow_ups = mayFollowUp ? probing.follow_ups - 1 : 0;
    else if (mayFollowUp) probing.follow_ups = streak.last_was_refusal ? FOLLOW_UPS_AFTER_REFUSAL : 1;
    if (probing.follow_ups === 0) probing.next_ms = now + probeWaitMs(++probing.sent, stream.random());
  }
}

/** Applies what the passing of time alone changes. */
export function tick(stream: Stream): void {
  const { state, tables, now } = stream;
  const { environment } = state;
  state.leases = state.leases.filter(({ expires_ms }) => expires_ms > now);
  if ((tables.deliveries.nextRetryMs(environment) ?? Number.POSITIVE_INFINITY) <= now) {
    tables.deliveries.release(environment, now);
  }
  // Only a failure disables a stream, so one that has gone quiet gets a last probe.
  if (!state.probing && now >= (disableAtMs(stream) ?? Number.POSITIVE_INFINITY)) startProbing(stream, now);
  if (state.probing && !tables.deliveries.firstHeld(environment, state.proven_lease, [], "status"))
    endOutage(stream);
}

/** After a change by the tenant, there is no reason to keep waiting. */
export function tryAgainNow({ state, tables, now }: Stream): void {
  state.hold_until_ms = 0;
  state.next_slot_ms = 0;
  state.own_faults = 0;
  if (state.probing) state.probing = newProbing(now);
  else if (state.streak) tables.deliveries.release(state.environment);
}
