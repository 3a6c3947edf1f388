import { spelt } from "../../../events/query/match.ts";
import { excludedValues, type Stance, stancesIn, termFor } from "../query/edit.ts";
import type { Counted, CountedField, Counts } from "./counts.ts";

export interface Facet {
  title: string;
  by: CountedField;
  /** Its name in a query. */
  field: string;
}

export const FACETS: Facet[] = [
  { title: "Type", by: "event_type", field: "type" },
  { title: "Actor", by: "actor", field: "actor" },
  { title: "Outcome", by: "outcome", field: "outcome" },
  { title: "Severity", by: "severity", field: "severity" },
  { title: "Address", by: "ip_address", field: "ip" },
  { title: "Resource", by: "resource_id", field: "resource_id" },
  { title: "Environment", by: "environment", field: "environment" },
];

const PLATFORM_TERM = "platform:true";

export interface FacetValue {
  value: string;
  term: string;
  count: number;
  stance: Stance | undefined;
}

/** A term finds a value in any letter case, so its spellings count as one, under the first. */
function merged(values: Counted[]): Counted[] {
  const sums = new Map<string, Counted>();
  for (const { value, count } of values) {
    const key = spelt(value, "caseless");
    const before = sums.get(key);
    sums.set(key, { value: before?.value ?? value, count: (before?.count ?? 0) + count });
  }
  return [...sums.values()].sort((a, b) => b.count - a.count);
}

/** What the query excludes comes first, so that it can be taken back. Then the commonest. */
export function valuesOf({ by, field }: Facet, counts: Counts, query: string): FacetValue[] {
  const stanceOf = stancesIn(query);
  const counted = merged(counts.by[by] ?? []);
  const excluded = merged(excludedValues(query, field).map((value) => ({ value, count: 0 })));
  const gone = new Set(excluded.map(({ value }) => spelt(value, "caseless")));
  // Counts from before the query changed still list what it now excludes.
  const others = counted.filter(({ value }) => !gone.has(spelt(value, "caseless")));
  const values = [...excluded, ...others].map(({ value, count }) => ({
    value,
    count,
    term: termFor(field, value),
  }));
  if (by === "environment") {
    // Platform events are those with no environment.
    const count = counted.reduce((rest, value) => rest - value.count, counts.total);
    if (count > 0 || stanceOf(PLATFORM_TERM))
      values.push({ value: "Platform events", count, term: PLATFORM_TERM });
  }
  return values.map((value) => ({ ...value, stance: stanceOf(value.term) }));
}
