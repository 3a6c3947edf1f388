import { DAY_MS } from "../../../lib/time.ts";

/** A bucket's start and its count. */
export type Bucket = [startMs: number, count: number];

/** Unset times come out as the year 1, 1601, 1900 or 1970. */
const PLAUSIBLE_FROM_MS = Date.UTC(1971, 0);
const OUTER_SHARE = 0.05;
const REACH_IN_SPANS = 4;
const MIN_REACH_MS = 365 * DAY_MS;

function sum(buckets: Bucket[]): number {
  return buckets.reduce((total, [, count]) => total + count, 0);
}

/** Where the event with this index lies. */
function timeOfRank(buckets: Bucket[], rank: number): number {
  let passed = 0;
  for (const [ms, count] of buckets) {
    passed += count;
    if (passed > rank) return ms;
  }
  return 0;
}

/** Parts sorted buckets into those worth drawing, and the counts of events dated far before and after them. */
export function withoutStrays(
  all: Bucket[],
  nowMs: number,
): { kept: Bucket[]; earlier: number; later: number } {
  const plausible = all.filter(([ms]) => ms >= PLAUSIBLE_FROM_MS && ms <= nowMs + DAY_MS);
  const candidates = plausible.length > 0 ? plausible : all;
  const total = sum(candidates);
  const outer = total < 3 ? 0 : Math.ceil(total * OUTER_SHARE);
  const [lowMs, highMs] = [timeOfRank(candidates, outer), timeOfRank(candidates, total - 1 - outer)];
  const reachMs = Math.max(REACH_IN_SPANS * (highMs - lowMs), MIN_REACH_MS);
  const kept = candidates.filter(([ms]) => ms >= lowMs - reachMs && ms <= highMs + reachMs);
  const earlier = sum(all.filter(([ms]) => ms < (kept[0]?.[0] ?? 0)));
  return { kept, earlier, later: sum(all) - sum(kept) - earlier };
}
