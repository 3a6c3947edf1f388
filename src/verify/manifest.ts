// A manifest is a signed record in a stream that says which events the stream has delivered since the one before.
import { z } from "zod";

export const MANIFEST_TYPE = "STREAM_MANIFEST";

/** Consecutive sequence numbers. */
export type Run = [first: number, last: number];

const runs = z.string().regex(/^(?:\d{1,15}(?:-\d{1,15})?(?:,\d{1,15}(?:-\d{1,15})?)*)?$/);
const hash = z.string().regex(/^[\da-f]{64}$/);

/** The `data` of a manifest's record. */
export const manifestSchema = z.object({
  destination_id: z.string(),
  /** From 1, in each stream. `previous` is the `hash` of the record before, or zeros. */
  number: z.int().min(1),
  previous: hash,
  /** Delivered since the manifest before, also late or by a replay, and the SHA-256 of their hashes, end to end. */
  events: runs,
  events_hash: hash,
  /** Each event in this range is in this manifest or an earlier one, is `failed` or `skipped`, or was not for the stream. */
  after: z.int().min(0),
  through: z.int().min(0),
  failed: runs,
  skipped: runs,
  /** How many events retention has ever removed before the stream sent them. */
  expired: z.int().min(0),
  log: z.object({ sequence: z.int().min(0), hash }),
  /** Over the whole record, without this, `previous_hash` and `hash`. */
  signature: z.string(),
});

export type Manifest = z.output<typeof manifestSchema>;

/** Sorts runs, and joins those that touch. */
export function joinRuns(given: Run[]): Run[] {
  const joined: Run[] = [];
  for (const [first, last] of given.toSorted(([a], [b]) => a - b)) {
    const latest = joined.at(-1);
    if (latest && first <= latest[1] + 1) latest[1] = Math.max(latest[1], last);
    else joined.push([first, last]);
  }
  return joined;
}

export function runsOf(sequences: number[]): Run[] {
  return joinRuns(sequences.map((sequence) => [sequence, sequence]));
}

export function sequencesIn(given: Run[]): number[] {
  return given.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, at) => first + at));
}

/** As in `1-5,7`. */
export function runsText(given: Run[]): string {
  return given.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join();
}

export function parseRuns(text: string): Run[] {
  if (text === "") return [];
  return text.split(",").map((run) => {
    const [first = 0, last = first] = run.split("-").map(Number);
    return [first, last];
  });
}
