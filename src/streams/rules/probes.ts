// What a failing stream sends. An outage and a few bad events look alike until a witness gets through.

import { MINUTE_MS, SECOND_MS } from "../../lib/time.ts";
import { split } from "../ledger.ts";
import { type Delivery, type Leasable, sequencesOf } from "../tables/deliveries.ts";
import { LASTING_MS } from "./alerts.ts";
import { disableIfDue, noteFailure } from "./health.ts";
import type { Failure } from "./retries.ts";
import { leasedDeliveries, type Probing, type Stream } from "./state.ts";
import { jittered } from "./timing.ts";

/** While one event is all that has failed, a new one does not wait for the next round. */
export function isDoubtful({ state, destination }: Stream): boolean {
  return state.probing !== null && state.streak?.several === false && !destination.config.ordered;
}

function endRound(stream: Stream, probing: Probing): void {
  const { state, now } = stream;
  probing.step = "oldest";
  const nextMs = now + Math.min(MINUTE_MS, jittered(SECOND_MS * 2 ** ++probing.rounds, stream));
  // A last look before the alert, so that it is not raised for a receiver that has recovered.
  const lookMs = (state.streak?.since_ms ?? now) + LASTING_MS - 2 * SECOND_MS;
  probing.next_ms = now < lookMs ? Math.min(nextMs, lookMs) : nextMs;
  disableIfDue(stream);
}

export function afterFailedProbe(stream: Stream, probing: Probing): void {
  if (probing.step !== "oldest") endRound(stream, probing);
  else if (stream.destination.config.ordered) probing.step = "log";
  else if (probing.took_newest) Object.assign(probing, { step: "held", took_newest: false });
  // During a hold the receiver may recover, and must not then get the newest event before the oldest.
  else probing.step = stream.state.hold_until_ms > stream.now ? "log" : "newest";
}

/** A witness that fails goes back to its batch or to the log. Returns false if the probe was a delivery of its own. */
export function putWitnessBack(stream: Stream, tried: Delivery, sent: number[], failure: Failure): boolean {
  const { state, tables, now } = stream;
  const [sequence = 0] = sent;
  const isAhead = state.probing?.step === "held" && !tried.replay_id && state.ahead.includes(sequence);
  if (sent.length < tried.events) tables.deliveries.save(tried);
  else if (isAhead && tried.status === "pending") {
    tables.deliveries.remove([tried]);
    state.ahead = state.ahead.filter((other) => other !== sequence);
  } else return false;
  noteFailure(stream, { ...tried, events: 1, first_sequence: sequence }, "failed");
  if (failure.kind === "retry" && failure.retry_after_ms) state.hold_until_ms = now + failure.retry_after_ms;
  return true;
}

export function nextProbe(stream: Stream, probing: Probing): Leasable | undefined {
  const { state, destination, tables } = stream;
  const { ordered } = destination.config;
  const leased = leasedDeliveries(state);
  const oldest = tables.deliveries.oldestSuspect(state, ordered, leased);
  if (probing.step === "oldest" && oldest) return oldest;

  const next = ordered ? tables.deliveries.firstPending(state.environment) : undefined;
  const tried = oldest?.events === 1 ? [oldest.n] : [];
  const holder = next ?? tables.deliveries.leastWitnessed(state, [...leased, ...tried]);
  if (!holder || tried.includes(holder.n)) return void endRound(stream, probing);
  const sequences = sequencesOf(holder);
  if (next && next.events > 1) {
    // An ordered stream's first event must be able to run out alone. The others' schedule begins after it.
    const [first, rest] = split(stream, next, [sequences.slice(0, 1), sequences.slice(1)]) as [
      Delivery,
      Delivery,
    ];
    tables.deliveries.save({ ...rest, tries: 0, due_ms: 0, next_ms: 0 });
    return first;
  }
  tables.deliveries.save({ ...holder, witnessed: holder.witnessed + 1 });
  if (holder.events === 1) return holder;
  // It stays in its batch unless it is accepted, so an outage leaves batches whole.
  const sequence = sequences[holder.witnessed % holder.events];
  return { ...holder, id: `${holder.id}.${sequence}`, sequences: `[${sequence}]` };
}
