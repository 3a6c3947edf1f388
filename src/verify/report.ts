/** No list in a report grows past this. The counts are always whole. */
const MAX_LISTED = 1000;

/** Input that cannot be judged either way. */
export class Unreadable extends Error {}

export interface Finding {
  kind:
    | "edited"
    | "broken_link"
    | "rewritten"
    | "foreign"
    | "other_tenant"
    | "incomplete"
    | "checkpoint"
    | "proof";
  message: string;
  sequence?: number;
  id?: string;
}

/** A set of sequence numbers. */
export interface Ranges {
  count: number;
  ranges: [first: number, last: number][];
}

export type Absence = "missing" | "pruned" | "withheld" | "unsent" | "unjudged";

export interface Report extends Record<Absence, Ranges> {
  /** `consistent`: the chain holds, but no signature covers it. `unchecked`: there was no event to check. */
  verdict: "verified" | "consistent" | "failed" | "unchecked";
  tenant_id: string | null;
  events: Ranges;
  /** The events that a valid signature covers. */
  vouched: Ranges;
  repeats: number;
  test_events: number;
  /** Those about an event come last, by sequence number. */
  findings: Finding[];
  finding_count: number;
  notes: string[];
}

export function noRanges(): Ranges {
  return { count: 0, ranges: [] };
}

/** Ranges must be added in rising order. */
export function addRange(to: Ranges, first: number, last: number): void {
  if (last < first) return;
  to.count += last - first + 1;
  const latest = to.ranges.at(-1);
  if (latest?.[1] === first - 1) latest[1] = last;
  else if (to.ranges.length < MAX_LISTED) to.ranges.push([first, last]);
}

/** Keeps the findings with the lowest sequence numbers, in whatever order they are made. */
export class Findings {
  count = 0;
  #kept: Finding[] = [];

  add(finding: Finding): void {
    this.count++;
    if (this.#kept.push(finding) >= 2 * MAX_LISTED) this.#kept = this.list();
  }

  list(): Finding[] {
    return this.#kept.toSorted((a, b) => (a.sequence ?? 0) - (b.sequence ?? 0)).slice(0, MAX_LISTED);
  }
}
