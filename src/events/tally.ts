import { DAY_MS, HOUR_MS, iso, MINUTE_MS } from "../lib/time.ts";
import type { StoredEvent } from "./event.ts";
import { usualAddress } from "./query/address.ts";

export const INTERVALS = ["minute", "hour", "day", "month", "year"] as const;
/** The fields that are counted unless others are asked for. */
const USUALLY_COUNTED = [
  "event_type",
  "category",
  "severity",
  "outcome",
  "source",
  "environment",
  "actor_id",
  "resource_type",
  "project_id",
] as const;
export const COUNTED_FIELDS = [...USUALLY_COUNTED, "actor", "ip_address", "resource_id"] as const;

export type Interval = (typeof INTERVALS)[number];
export type CountedField = (typeof COUNTED_FIELDS)[number];

const ACTOR = ["actor_email", "actor_label", "actor_id"] as const;

/** An event counts under the first of these that it has. */
export function sourcesOf(
  field: CountedField,
): readonly (Exclude<CountedField, "actor"> | (typeof ACTOR)[number])[] {
  return field === "actor" ? ACTOR : [field];
}

/** An empty e-mail or label does not name an actor. */
export function isCounted(field: CountedField, value: unknown): value is string {
  return typeof value === "string" && (field !== "actor" || value !== "");
}

/** A bucket is the start of an ISO time, so a longer interval is a shorter prefix. */
const PREFIX_LENGTH: Record<Interval, number> = { minute: 16, hour: 13, day: 10, month: 7, year: 4 };
const INTERVAL_MS: Record<Interval, number> = {
  minute: MINUTE_MS,
  hour: HOUR_MS,
  day: DAY_MS,
  month: 30 * DAY_MS,
  year: 365 * DAY_MS,
};
const BUCKETS_IN_VIEW = 200;
const MAX_DISTINCT_VALUES = 20_000;
const MAX_VALUE_CHARACTERS = 200;

type Counts = Map<string, number>;

export interface Tally {
  total: number;
  interval: Interval;
  buckets: Counts;
  by: Partial<Record<CountedField, Counts>>;
}

export function emptyTally(interval: Interval, fields: readonly CountedField[] = USUALLY_COUNTED): Tally {
  const by = Object.fromEntries(fields.map((field) => [field, new Map()]));
  return { total: 0, interval, buckets: new Map(), by };
}

export function countsOf({ by }: Tally): [CountedField, Counts][] {
  return Object.entries(by) as [CountedField, Counts][];
}

function add(counts: Counts, key: string, count: number): void {
  const before = counts.get(key);
  if (before !== undefined || counts.size < MAX_DISTINCT_VALUES) counts.set(key, (before ?? 0) + count);
}

export function addValue(counts: Counts, field: CountedField, value: string, count: number): void {
  add(counts, (field === "ip_address" ? usualAddress(value) : value).slice(0, MAX_VALUE_CHARACTERS), count);
}

export function addEvent(tally: Tally, event: StoredEvent): void {
  tally.total++;
  add(tally.buckets, event.occurred_at.slice(0, PREFIX_LENGTH[tally.interval]), 1);
  for (const [field, counts] of countsOf(tally)) {
    const source = sourcesOf(field).find((name) => isCounted(field, event[name]));
    if (source) addValue(counts, field, event[source] as string, 1);
  }
}

/** Adds these `occurred_at`s to the buckets. */
export function addTimes(tally: Tally, timesMs: number[]): void {
  const unitMs = Math.min(INTERVAL_MS[tally.interval], DAY_MS);
  const counts = new Map<number, number>();
  for (const ms of timesMs) {
    const unit = Math.floor(ms / unitMs);
    counts.set(unit, (counts.get(unit) ?? 0) + 1);
  }
  for (const [unit, count] of counts)
    add(tally.buckets, iso(unit * unitMs).slice(0, PREFIX_LENGTH[tally.interval]), count);
}

/** Adds `part` to `sum`, at an interval no shorter than either's. */
export function merge(sum: Tally, part: Tally, interval: Interval): Tally {
  const buckets: Counts = new Map();
  for (const [key, count] of [...sum.buckets, ...part.buckets])
    add(buckets, key.slice(0, PREFIX_LENGTH[interval]), count);
  for (const [field, counts] of countsOf(sum))
    for (const [value, count] of part.by[field] ?? []) add(counts, value, count);
  return { total: sum.total + part.total, interval, buckets, by: sum.by };
}

export function bucketStart(key: string): string {
  return key + "0000-01-01T00:00:00.000Z".slice(key.length);
}

/** The shortest interval, from `atLeast` up, at which these times fit in one chart. */
export function fittingInterval(timesMs: number[], atLeast: Interval): Interval {
  const spanMs = Math.max(...timesMs) - Math.min(...timesMs);
  return (
    INTERVALS.slice(INTERVALS.indexOf(atLeast)).find(
      (name) => spanMs <= INTERVAL_MS[name] * BUCKETS_IN_VIEW,
    ) ?? "year"
  );
}
