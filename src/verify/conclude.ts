import type { Anchors } from "./anchors.ts";
import { absencesOf, anchoredEvents, noAbsences } from "./coverage.ts";
import { Mark } from "./ledger.ts";
import { addRange, noRanges, type Report, Unreadable } from "./report.ts";

export interface Tally {
  repeats: number;
  testEvents: number;
  wrapped: number;
  foreign: number;
  otherTenants: number;
}

type Facts = Omit<Report, "notes">;

/** What the verdict does not cover. */
function limitsOf({ end, hasKey, proof, prunings }: Anchors, facts: Facts): (string | false)[] {
  const unvouched = facts.events.count - facts.vouched.count;
  const cut = facts.pruned.ranges.at(-1)?.[1];
  const cutRecord = (cut && prunings.get(cut)) || 0;
  const isSigned = end !== undefined && hasKey;
  return [
    end === undefined &&
      "Not checked: whether the end was cut off, or the whole chain rewritten. Give --jwks with --checkpoint or --proof.",
    end !== undefined &&
      !hasKey &&
      "Not checked: signatures, so the checkpoint or proof could be forged. Give --jwks.",
    isSigned &&
      unvouched > 0 &&
      `No signature covers ${unvouched} of the events, so they could be forged. A newer checkpoint covers later events.`,
    isSigned &&
      cutRecord > end &&
      `No signature covers the record of the pruning, event ${cutRecord}. Confirm it with a newer checkpoint.`,
    proof !== undefined &&
      Object.keys(proof.scope).length > 0 &&
      `The proof was asked for with ${JSON.stringify(proof.scope)}. Check that this is what the copy should hold.`,
  ];
}

/** The innocent causes of missing events. */
function hintsFor({ end, proof }: Anchors, { missing }: Facts): (string | false)[] {
  return [
    missing.count > 0 &&
      !proof &&
      "If the copy is a stream or a filtered export, give --proof to tell withheld events from lost ones.",
    missing.count > 0 &&
      missing.ranges.at(-1)?.[1] === end &&
      "A copy that is older than its checkpoint or proof lacks its end too. Save those first, then the copy.",
  ];
}

export function conclude(anchors: Anchors, tally: Tally): Report {
  const { ledger, findings } = anchors;
  const events = noRanges();
  for (const sequence of ledger.marked(Mark.held)) addRange(events, sequence, sequence);
  const allOtherTenants = events.count === 0 && tally.otherTenants > 0;
  if (events.count === 0 && tally.foreign > 0 && !allOtherTenants)
    throw new Unreadable(
      "No record holds a stored event with its hash. A transformed copy cannot be verified",
    );

  const absences = anchors.proofRefused || allOtherTenants ? noAbsences() : absencesOf(anchors);
  const vouched = anchors.hasKey && findings.count === 0 ? anchoredEvents(ledger) : noRanges();
  let verdict: Report["verdict"] = vouched.count > 0 ? "verified" : "consistent";
  if (events.count === 0) verdict = "unchecked";
  if (findings.count > 0 || absences.missing.count > 0) verdict = "failed";
  const facts: Facts = {
    verdict,
    tenant_id: anchors.tenantId ?? null,
    events,
    vouched,
    repeats: tally.repeats,
    test_events: tally.testEvents,
    findings: findings.list(),
    finding_count: findings.count,
    ...absences,
  };
  const notes = [
    ...(verdict === "failed" ? hintsFor(anchors, facts) : limitsOf(anchors, facts)),
    anchors.proofRefused && "Not checked: missing events, because the proof is not sound.",
    tally.foreign > 1 && `${tally.foreign} records are not events of the log.`,
    tally.wrapped > 0 &&
      `Not checked: the fields that a format or vendor put around ${tally.wrapped} of the records.`,
  ];
  return { ...facts, notes: notes.filter((note) => note !== false) };
}
