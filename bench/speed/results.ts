import { availableParallelism, cpus } from "node:os";
import type { Cost } from "../cost/measure.ts";
import { median } from "../support/load.ts";

export interface Target {
  /** Whether the bound is on our own figure or on its ratio to the reference. */
  of: "figure" | "ratio";
  side: "at least" | "at most";
  bound: number;
}

export interface Row {
  work: string;
  unit: string;
  value: number;
  against?: string;
  reference?: number;
  /** The median of each round's own ratio. */
  ratio?: number;
  target?: Target;
  met?: boolean;
}

export interface Results {
  machine: string;
  /** By the title of their table. */
  tables: Record<string, Row[]>;
  costs: Record<string, Cost>;
  failed: string[];
}

/** A figure for each round. */
export type Rounds = number[];

export const results: Results = {
  machine: `${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`,
  tables: {},
  costs: {},
  failed: [],
};

export function atLeast(bound: number, of: Target["of"] = "ratio"): Target {
  return { of, side: "at least", bound };
}

export function atMost(bound: number, of: Target["of"] = "ratio"): Target {
  return { of, side: "at most", bound };
}

interface Measured {
  work: string;
  unit: string;
  ours: Rounds;
  against?: string;
  theirs?: Rounds;
  target?: Target;
}

/** Without `theirs`, a target on the ratio is left out: it was neither met nor missed. */
export function record(table: string, { work, unit, ours, against, theirs, target }: Measured): void {
  const row: Row = { work, unit, value: median(ours) };
  if (theirs) {
    row.against = against;
    row.reference = median(theirs);
    row.ratio = median(ours.map((value, round) => value / (theirs[round] ?? Number.NaN)));
  }
  const judged = target?.of === "figure" ? row.value : row.ratio;
  if (target && judged !== undefined) {
    row.target = target;
    row.met = target.side === "at least" ? judged >= target.bound : judged <= target.bound;
  }
  results.tables[table] = [...(results.tables[table] ?? []), row];
}
