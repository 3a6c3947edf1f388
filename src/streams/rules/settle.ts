import { type Attempt, LANES, type Outcome, type Part, type Report } from "../../protocol/endpoint.ts";
import type { AttemptView } from "../../protocol/views.ts";
import type { Verdict } from "../../vendors/verdict.ts";
import { type Delivery, type FailureCause, membersOf } from "../tables/deliveries.ts";
import { noteFailedEvents } from "./alerts.ts";
import { disable, judge, noteFailure, noteOwnFault, noteSuccess } from "./health.ts";
import { MAX_WINDOW } from "./leases.ts";
import type { Stream } from "./state.ts";
import { retryWaitMs } from "./timing.ts";

/** Probes can try one delivery for days; its first and latest attempts are the ones that tell anything. */
const ATTEMPTS_KEPT = { first: 20, latest: 40 };

function withAttempt(delivery: Delivery, attempt: Attempt | null, nowMs: number): Delivery {
  if (!attempt) return delivery;
  const attempts = JSON.parse(delivery.attempts) as AttemptView[];
  attempts.push({ number: (attempts.at(-1)?.number ?? 0) + 1, ...attempt });
  if (attempts.length > ATTEMPTS_KEPT.first + ATTEMPTS_KEPT.latest) attempts.splice(ATTEMPTS_KEPT.first, 1);
  return { ...delivery, attempts: JSON.stringify(attempts), attempted_ms: nowMs };
}

function fail(stream: Stream, delivery: Delivery, cause: FailureCause, reason: string): Delivery {
  if (delivery.status === "pending" && !delivery.quiet)
    noteFailedEvents(stream, delivery.events, reason, cause === "unsendable");
  return {
    ...delivery,
    status: "failed",
    cause,
    reason,
    next_ms: 0,
    failed_after_lease: stream.state.last_lease,
  };
}

function afterVerdict(stream: Stream, delivery: Delivery, verdict: Verdict): Delivery {
  switch (verdict.kind) {
    case "accepted":
      if (verdict.note && !delivery.quiet) noteFailedEvents(stream, 1, verdict.note, true);
      return { ...delivery, status: "delivered", cause: null, reason: verdict.note ?? null, next_ms: 0 };
    case "refused":
    case "unsendable":
      return fail(stream, delivery, verdict.kind, verdict.error);
    case "retry": {
      // A probe that goes before the delivery is due is extra to its schedule.
      if (delivery.status === "failed" || delivery.next_ms > 0) return { ...delivery, reason: verdict.error };
      const tries = delivery.tries + 1;
      const waitMs = retryWaitMs(stream.destination.config.retry_schedule_seconds, tries, stream.random());
      if (waitMs === null) return fail(stream, delivery, "exhausted", verdict.error);
      return {
        ...delivery,
        tries,
        reason: verdict.error,
        next_ms: stream.now + Math.max(waitMs, verdict.retry_after_ms ?? 0),
      };
    }
    case "gone":
    case "our_fault":
      return { ...delivery, reason: verdict.error };
    default:
      return delivery;
  }
}

function halves({ sequences }: Part): Part[] {
  const middle = Math.ceil(sequences.length / 2);
  return [sequences.slice(0, middle), sequences.slice(middle)].map((half) => ({
    sequences: half,
    verdict: { kind: "again" },
  }));
}

/** Halves what was refused as a whole, so that only the event at fault ends up failed. */
function halve(part: Part): Part[] {
  const { sequences, verdict } = part;
  const refused = verdict.kind === "refused" || verdict.kind === "too_large";
  return refused && sequences.length > 1 ? halves(part) : [part];
}

/** A batch that gets a 500 again, though the receiver has taken others since, may hold an event that breaks it. */
function mayBreakReceiver({ state }: Stream, delivery: Delivery, { attempt }: Outcome): boolean {
  if (attempt?.http_status !== 500) return false;
  const [first] = JSON.parse(delivery.attempts) as AttemptView[];
  const othersWent = first !== undefined && (state.last_success_ms ?? 0) > Date.parse(first.at);
  return othersWent && delivery.status === "pending" && delivery.events > 1;
}

/** Records each part's verdict. Parts that fare differently become deliveries of their own. */
function record(stream: Stream, delivery: Delivery, parts: Part[]): Delivery[] {
  const { deliveries } = stream.tables;
  const members = parts.length > 1 ? membersOf(delivery) : [];
  const kept = parts.filter(({ verdict }) => verdict.kind !== "dropped");
  const results = kept.map(({ sequences, verdict }) => {
    const wanted = new Set(sequences);
    const own =
      parts.length > 1
        ? deliveries.carve(
            delivery,
            members.filter(({ sequence }) => wanted.has(sequence)),
          )
        : delivery;
    const result = afterVerdict(stream, own, verdict);
    deliveries.save(result);
    return result;
  });
  if (parts.length > 1 || kept.length === 0) deliveries.remove(delivery);
  return results;
}

/** Tells the stream's health about one request. Returns whether the receiver failed it. */
function weigh(stream: Stream, leaseId: number, delivery: Delivery, verdicts: Verdict[]): boolean {
  const { state, now } = stream;
  const find = <Kind extends Verdict["kind"]>(kind: Kind): Extract<Verdict, { kind: Kind }> | undefined =>
    verdicts.find((verdict): verdict is Extract<Verdict, { kind: Kind }> => verdict.kind === kind);
  const [retry, refused, gone, fault] = [find("retry"), find("refused"), find("gone"), find("our_fault")];
  if (retry?.retry_after_ms) state.hold_until_ms = Math.max(state.hold_until_ms, now + retry.retry_after_ms);
  if (find("accepted")) {
    noteSuccess(stream, leaseId);
    return false;
  }
  if (fault) noteOwnFault(stream, fault.error);
  const failure = gone ?? retry ?? refused;
  if (!failure) return false;
  const refusals = failure === refused ? verdicts.filter(({ kind }) => kind === "refused").length : 0;
  noteFailure(stream, delivery, { error: failure.error, refusals });
  if (gone) disable(stream, gone.error);
  return true;
}

function isAccepted({ parts }: Outcome): boolean {
  return parts.every(({ verdict }) => verdict.kind === "accepted");
}

/** Takes a consumer's report. It may be late or a repeat, and it never moves the position. */
export function settle(stream: Stream, report: Report): void {
  const { state, destination, tables, now } = stream;
  const lease = state.leases.find(({ id }) => id === report.lease_id);
  state.leases = state.leases.filter((other) => other !== lease);
  let failed: Delivery | undefined;
  let known = tables.deliveries.byIds(report.outcomes.map(({ delivery_id }) => delivery_id));
  for (const outcome of report.outcomes) {
    const stored = known.get(outcome.delivery_id);
    const wasProbing = state.probing !== null;
    // Without its lease, a report is believed only where it says that the receiver has the events.
    if (!stored || stored.status === "delivered" || (!lease && !isAccepted(outcome))) continue;
    const delivery = withAttempt(stored, outcome.attempt, now);
    // A failure under settings that have since changed says nothing about the new ones.
    const outdated = lease?.version !== destination.version || stored.cause === "skipped";
    const parts = outcome.parts
      .map(
        (part): Part =>
          outdated && !["accepted", "dropped"].includes(part.verdict.kind)
            ? { ...part, verdict: { kind: "again" } }
            : part,
      )
      .flatMap(halve);
    // Health first: a recovery revives earlier failures, and must not revive this request's own.
    const receiverFailed = weigh(
      stream,
      report.lease_id,
      delivery,
      parts.map(({ verdict }) => verdict),
    );
    const split = receiverFailed && parts.length === 1 && mayBreakReceiver(stream, stored, outcome);
    const [result] = record(stream, delivery, split ? parts.flatMap(halves) : parts);
    if (receiverFailed) failed = result;
    // A recovery has changed the other rows.
    if (wasProbing && !state.probing) known = tables.deliveries.byIds([...known.keys()]);
  }
  if (failed) judge(stream, lease?.probe ? failed : undefined);
  if (!lease) return;
  const accepted = report.outcomes.filter(isAccepted).length;
  if (accepted < lease.deliveries.length) state.window = Math.max(LANES, accepted);
  else state.window = Math.min(MAX_WINDOW, Math.max(state.window, accepted * 2));
}
