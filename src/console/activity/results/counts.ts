import type { Stats } from "../../../client/api-types.ts";
import { GRAIN_MS, type Grain } from "../time/bars.ts";
import type { Bounds } from "../time/ranges.ts";
import { type Bucket, withoutStrays } from "../time/strays.ts";

/** The API lists 10,000 buckets. A little is kept for those that a range only touches. */
const MAX_BUCKETS = 9900;
/** With fewer hours than this, bars of an hour are too coarse. */
const MIN_HOURS = 48;

export type CountedField = keyof Stats["by"];
export type Counted = { value: string; count: number };

/** The sum of one search's answers from the stats route. */
export interface Counts {
  total: number;
  grain: Grain;
  /** Oldest first. */
  buckets: Bucket[];
  by: Stats["by"];
}

export function noCounts(grain: Grain): Counts {
  return { total: 0, grain, buckets: [], by: {} };
}

function summed<Key>(pairs: [Key, number][]): [Key, number][] {
  const sums = new Map<Key, number>();
  for (const [key, count] of pairs) sums.set(key, (sums.get(key) ?? 0) + count);
  return [...sums];
}

export function addStats(counts: Counts, { total, buckets, by }: Stats): Counts {
  const added = buckets.map(({ start, count }): Bucket => [Date.parse(start), count]);
  const fields = Object.entries(by).map(([field, values]) => [
    field,
    summed([...(counts.by[field as CountedField] ?? []), ...values].map(({ value, count }) => [value, count]))
      .map(([value, count]) => ({ value, count }))
      .sort((a, b) => b.count - a.count),
  ]);
  return {
    grain: counts.grain,
    total: counts.total + total,
    buckets: summed([...counts.buckets, ...added]).sort(([a], [b]) => a - b),
    by: { ...counts.by, ...Object.fromEntries(fields) },
  };
}

/** The grains to try, finest first. Only non-empty buckets count, so hours do for most logs of any length. */
export function grainsFor({ fromMs = -Infinity, toMs = Infinity }: Bounds): Grain[] {
  return toMs - fromMs <= MAX_BUCKETS * GRAIN_MS.minute ? ["minute"] : ["hour", "day", "year"];
}

/** Whether the events of an open range turn out to be so close together that they need counting by the minute. */
export function needsMinutes({ grain, buckets }: Counts, { fromMs, toMs }: Bounds, nowMs: number): boolean {
  if (grain !== "hour" || buckets.length === 0 || (fromMs !== undefined && toMs !== undefined)) return false;
  const { kept } = withoutStrays(buckets, nowMs);
  const spanMs = (kept.at(-1)?.[0] ?? 0) - (kept[0]?.[0] ?? 0);
  return spanMs < MIN_HOURS * GRAIN_MS.hour && buckets.length * 60 <= MAX_BUCKETS;
}

/** The part of a range that holds all the counted events. Counting them again need look no further. */
export function occupied(
  { grain, buckets }: Counts,
  { fromMs = -Infinity, toMs = Infinity }: Bounds,
): Bounds {
  const [firstMs = 0, lastMs = 0] = [buckets[0]?.[0], buckets.at(-1)?.[0]];
  return { fromMs: Math.max(fromMs, firstMs), toMs: Math.min(toMs, lastMs + GRAIN_MS[grain] - 1) };
}
