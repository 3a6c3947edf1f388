// Is the receiver well? Whether one delivery is acceptable is the question of retries.ts.
import { MINUTE_MS, SECOND_MS } from "../../lib/time.ts";
import type { Delivery } from "../tables/deliveries.ts";
import { LASTING_MS, raise } from "./alerts.ts";
import { isRunning, newProbing, type Stream } from "./state.ts";

const FAILING_AFTER = 5;
/** Several events that fail, and are not refused, point at the receiver sooner. */
const FAILING_AFTER_SEVERAL = 3;
const FAILING_AFTER_MS = 30 * SECOND_MS;
/** Two rounds have had two witnesses, so one bad event cannot be all that was tried. */
const ROUNDS_TO_DISABLE = 2;

function disableAfterMs({ destination }: Stream): number {
  return (destination.config.auto_disable_after_seconds ?? Number.POSITIVE_INFINITY) * SECOND_MS;
}

/** When time alone will make the stream failing. */
export function failsAtMs(stream: Stream): number | null {
  const { streak, probing } = stream.state;
  if (!streak?.failures || streak.since_ms === null || probing || !isRunning(stream.state)) return null;
  return streak.since_ms + Math.min(FAILING_AFTER_MS, disableAfterMs(stream));
}

export function startProbing({ state, now }: Stream): void {
  if (!state.streak || state.disabled) return;
  state.streak.since_ms ??= now;
  state.probing ??= newProbing(now + SECOND_MS);
}

/** Notes a failure that may be the receiver's. */
export function noteFailure(
  stream: Stream,
  { events, first_sequence, status }: Pick<Delivery, "events" | "first_sequence" | "status">,
  kind: "failed" | "refused" | "throttled",
): void {
  const { state, now } = stream;
  state.streak ??= { failures: 0, since_ms: null, sequence: null, several: false };
  const { streak } = state;
  streak.sequence ??= first_sequence;
  streak.several ||= events > 1 || streak.sequence !== first_sequence;
  if (kind !== "refused") streak.since_ms ??= now;
  if (kind !== "throttled") streak.failures++;
  const isOutage =
    kind === "throttled"
      ? now - (streak.since_ms ?? now) >= LASTING_MS
      : streak.failures >= (streak.several && kind === "failed" ? FAILING_AFTER_SEVERAL : FAILING_AFTER);
  // Only a witness can show that a batch which has run out was itself the trouble.
  if (isOutage || (status === "failed" && events > 1)) startProbing(stream);
}

export function disable(stream: Stream, why: string): void {
  const { state } = stream;
  if (state.disabled) return;
  Object.assign(state, { disabled: true, probing: null, announced: true });
  raise(stream, "stream_disabled", `was disabled. Its events are kept until you resume it. ${why}`);
}

/** Called when a round of probes has failed. One event does not disable a stream that others have got through. */
export function disableIfDue(stream: Stream): void {
  const { streak, probing, last_success_ms, last_error } = stream.state;
  if (!streak || (probing?.rounds ?? 0) < ROUNDS_TO_DISABLE) return;
  const afterMs = disableAfterMs(stream);
  if ((streak.several || last_success_ms === null) && stream.now - (streak.since_ms ?? stream.now) >= afterMs)
    disable(stream, `It failed for ${afterMs / SECOND_MS} s without a success. ${last_error}`);
}

/** Lets everything that failed since the last success go now. */
export function endOutage({ state, tables }: Stream): void {
  tables.deliveries.revive(state.environment, state.proven_ticket);
  state.probing = null;
  state.streak = null;
}

/** The receiver has dealt with the request that had this ticket. */
export function noteSuccess(stream: Stream, ticket: number): void {
  const { state } = stream;
  // A straggler's success does not undo a 410.
  if (state.disabled) return;
  if (state.probing) endOutage(stream);
  if (state.announced) raise(stream, "stream_recovered", "has recovered, and its backlog is being sent.");
  Object.assign(state, { announced: false, streak: null, last_error: null });
  state.proven_ticket = Math.max(state.proven_ticket, ticket);
}

/** Our own trouble spends no retries and never disables a stream. Each kind recurs within a minute. */
export function noteOwnFault({ state, now }: Stream, error: string): void {
  const goesOn = state.fault && now - state.fault.last_ms < MINUTE_MS;
  state.fault = { since_ms: (goesOn && state.fault?.since_ms) || now, last_ms: now };
  state.last_error = error;
}

/** After a change by the tenant, there is no reason to keep waiting. */
export function tryAgainNow({ state, tables, now }: Stream): void {
  Object.assign(state, { hold_until_ms: 0, next_slot_ms: 0, fault: null, pace: null, cap: null });
  if (state.probing) state.probing = newProbing(now);
  else if (state.streak) tables.deliveries.release(state.environment);
}
