import type { Anchors } from "./anchors.ts";
import { absencesOf, isSelection, noAbsences } from "./coverage.ts";
import { type Ledger, Mark } from "./ledger.ts";
import { addRange, noRanges, type Ranges, type Report, type StreamReport, Unreadable } from "./report.ts";

export interface Tally {
  repeats: number;
  testEvents: number;
  foreign: number;
  otherTenants: number;
}

type Facts = Omit<Report, "notes">;

/** What the verdict does not cover. */
function limitsOf({ end, hasKey, proof, prunings }: Anchors, facts: Facts): (string | false)[] {
  const unvouched = facts.events.count - facts.vouched.count;
  const cut = facts.pruned.ranges.at(-1)?.[1];
  const cutRecord = cut
    ? Math.min(...prunings.filter(({ through }) => through === cut).map(({ record }) => record))
    : 0;
  const hasManifests = facts.streams.length > 0;
  const isSigned = end !== undefined && hasKey;
  return [
    end === undefined &&
      !hasManifests &&
      "Not checked: whether the end was cut off, or the whole chain rewritten. Give --jwks with --checkpoint or --proof.",
    (end !== undefined || hasManifests) &&
      !hasKey &&
      "Not checked: signatures, so the checkpoint, proof or manifests could be forged. Give --jwks.",
    isSigned &&
      unvouched > 0 &&
      `No signature covers ${unvouched} of the events, so they could be forged. A newer checkpoint covers later events and erasures.`,
    end === undefined &&
      hasManifests &&
      hasKey &&
      unvouched > 0 &&
      `No manifest vouches for ${unvouched} of the events, so they could be forged. The next one lists those sent since the last.`,
    hasManifests &&
      "Not checked: whether later manifests, or a whole stream, were removed along with their events.",
    isSigned &&
      cutRecord > end &&
      `No signature covers the record of the pruning, event ${cutRecord}. Confirm it with a newer checkpoint.`,
    proof !== undefined &&
      Object.keys(proof.scope).length > 0 &&
      `The proof was asked for with ${JSON.stringify(proof.scope)}. Check that this is what the copy should hold.`,
  ];
}

/** The innocent causes of missing events. */
function hintsFor({ end, proof }: Anchors, { missing, streams }: Facts): (string | false)[] {
  return [
    missing.count > 0 &&
      !proof &&
      (end !== undefined || streams.length === 0) &&
      "If the copy is a stream or a filtered export, give --proof to tell withheld events from lost ones.",
    missing.count > 0 &&
      missing.ranges.at(-1)?.[1] === end &&
      "A copy that is older than its checkpoint or proof lacks its end too. Save those first, then the copy.",
  ];
}

function rangesMarked(ledger: Ledger, mark: number): Ranges {
  const ranges = noRanges();
  for (const sequence of ledger.marked(mark)) addRange(ranges, sequence, sequence);
  return ranges;
}

export function conclude(anchors: Anchors, tally: Tally, streams: StreamReport[]): Report {
  const { ledger, findings, hasKey } = anchors;
  const events = rangesMarked(ledger, Mark.held);
  const allOtherTenants = events.count === 0 && tally.otherTenants > 0;
  if (events.count === 0 && tally.foreign > 0 && !allOtherTenants)
    throw new Unreadable(
      "No record holds a stored event with its hash. A transformed copy cannot be verified",
    );

  const absences =
    anchors.proofRefused || allOtherTenants
      ? noAbsences()
      : absencesOf(anchors, isSelection(anchors, streams.length > 0));
  const vouched = hasKey && findings.count === 0 ? rangesMarked(ledger, Mark.vouched) : noRanges();
  let verdict: Report["verdict"] = vouched.count > 0 ? "verified" : "consistent";
  // A proof can show that a copy is rightly empty.
  const isRightlyEmpty =
    hasKey && absences.withheld.count > 0 && absences.unsent.count + tally.testEvents === 0;
  if (events.count === 0) verdict = isRightlyEmpty ? "verified" : "unchecked";
  if (findings.count > 0 || absences.missing.count > 0) verdict = "failed";
  const facts: Facts = {
    verdict,
    tenant_id: anchors.tenantId ?? null,
    events,
    vouched,
    erased: rangesMarked(ledger, Mark.erased),
    unchecked: anchors.unchecked.list(),
    streams,
    covered_until: streams.map(({ covered_until }) => covered_until).sort()[0] ?? null,
    key_fingerprints: [],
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
  ];
  return { ...facts, notes: notes.filter((note) => note !== false) };
}
