import type { Anchors } from "./anchors.ts";
import { type Ledger, Mark } from "./ledger.ts";
import { type Absence, addRange, noRanges, type Ranges } from "./report.ts";

const RANGE_PARAMETERS = ["from_sequence", "to_sequence"];

export type Absences = Record<Absence, Ranges>;

export function noAbsences(): Absences {
  return {
    missing: noRanges(),
    pruned: noRanges(),
    withheld: noRanges(),
    unsent: noRanges(),
    unjudged: noRanges(),
  };
}

/** Whether the copy is meant to hold only some of the events in its range. */
export function isSelection({ proof, end }: Anchors, hasManifests: boolean): boolean {
  // Manifests cannot excuse a gap from a checkpoint, or adding one to an export would hide any removal.
  if (end === undefined) return hasManifests;
  return Object.keys(proof?.scope ?? {}).some((name) => !RANGE_PARAMETERS.includes(name));
}

/** Says why each event that the log is known to have had is not in the copy. */
export function absencesOf(anchors: Anchors, isPartial: boolean): Absences {
  const { ledger, prunings, proof, end = 0 } = anchors;
  const absences = noAbsences();
  const scope = Object.keys(proof?.scope ?? {});
  const proofFirst = proof?.from_sequence ?? 1;
  const proofLast = proof?.checkpoint.sequence ?? 0;
  const cuts = prunings.map(({ through }) => through).sort((a, b) => a - b);

  function explainProven(sequence: number, cut: number): Absence {
    // Retention removes nothing from a receiver.
    if (ledger.has(sequence, Mark.delivered)) return "missing";
    if (sequence <= cut) return "pruned";
    if (ledger.has(sequence, Mark.withheld)) return "withheld";
    return ledger.has(sequence, Mark.unsent) ? "unsent" : "missing";
  }

  function explain(first: number, last: number): void {
    // Manifests alone say nothing of an event that they do not list.
    if (isPartial && !proof) return;
    // Retention explains a gap only up to a point that it cut at, so one more absent event always shows.
    const cut = cuts.findLast((point) => point >= first && point <= last) ?? 0;
    const outsideProof = (from: number, to: number, excused: boolean): void => {
      addRange(absences.pruned, from, Math.min(to, cut));
      addRange(absences[excused ? "unjudged" : "missing"], Math.max(from, cut + 1), to);
    };
    const startsLate = first === 1 && scope.includes("from_sequence");
    outsideProof(first, Math.min(last, proofFirst - 1), isPartial || startsLate);
    for (let at = Math.max(first, proofFirst); at <= Math.min(last, proofLast); at++) {
      if (ledger.has(at, Mark.proven)) addRange(absences[explainProven(at, cut)], at, at);
      else outsideProof(at, at, isPartial);
    }
    outsideProof(Math.max(first, proofFirst, proofLast + 1), last, isPartial);
  }

  let next = 1;
  for (const sequence of ledger.marked(Mark.held | Mark.owed)) {
    if (sequence > next) explain(next, sequence - 1);
    if (!ledger.has(sequence, Mark.held)) addRange(absences.missing, sequence, sequence);
    next = sequence + 1;
  }
  if (end >= next) explain(next, end);
  return absences;
}

/** An anchored hash covers its event and the unbroken run before it. Holds only if nothing was found at fault. */
export function vouchForAnchored(ledger: Ledger): void {
  let first = 0;
  let previous = -1;
  for (const sequence of ledger.marked(Mark.held)) {
    if (sequence !== previous + 1) first = sequence;
    previous = sequence;
    if (!ledger.has(sequence, Mark.anchored)) continue;
    while (first <= sequence) ledger.mark(first++, Mark.vouched);
  }
}
