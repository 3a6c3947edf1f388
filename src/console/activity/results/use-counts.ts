import { useEffect, useState } from "preact/hooks";
import type { Stats } from "../../../client/api-types.ts";
import { ApiError, get, withQuery } from "../../api.ts";
import { useWorkspace } from "../../context.ts";
import { type Loaded, useLoad } from "../../hooks.ts";
import { upToSequence } from "../query/edit.ts";
import type { Filter } from "../search.ts";
import { boundsOf, rangeParameters } from "../time/ranges.ts";
import { addStats, type Counts, grainsFor, needsMinutes, noCounts, occupied } from "./counts.ts";
import { FACETS } from "./facet-values.ts";

const BY = FACETS.map(({ by }) => by).join(",");

interface Tally {
  key: string;
  counts: Counts;
  /** The newest sequence number that is counted. Absent until the first count is whole. */
  through?: number;
}

async function addPages(
  path: string,
  start: Counts,
  signal: AbortSignal,
  onPart?: (counts: Counts) => void,
): Promise<Counts> {
  let counts = start;
  let cursor: string | null = null;
  do {
    const stats: Stats = await get(withQuery(path, { interval: start.grain, cursor }), signal);
    counts = addStats(counts, stats);
    cursor = stats.next_cursor;
    if (cursor) onPart?.(counts);
  } while (cursor);
  return counts;
}

async function countAll(
  path: string,
  filter: Filter,
  signal: AbortSignal,
  onPart: (counts: Counts) => void,
): Promise<Counts> {
  const bounds = boundsOf(filter);
  let refusal: unknown;
  for (const grain of grainsFor(bounds)) {
    try {
      const counts = await addPages(withQuery(path, { ...filter, by: BY }), noCounts(grain), signal, onPart);
      if (!needsMinutes(counts, bounds, Date.now())) return counts;
      onPart(counts);
      const { from, to } = rangeParameters(occupied(counts, bounds));
      const again = withQuery(path, { ...filter, from, to, by: "none" });
      return { ...(await addPages(again, noCounts("minute"), signal)), by: counts.by };
    } catch (error) {
      if (!(error instanceof ApiError && error.errors[0]?.path === "interval")) throw error;
      refusal = error;
    }
  }
  throw refusal;
}

export interface Counting extends Loaded<Counts> {
  isWhole: boolean;
}

/**
 * Counts a search once, up to the sequence number `head`, and from then on only what lies between one head and the next.
 * Without a head it waits.
 */
export function useCounts(key: string, filterNow: () => Filter, head: number | undefined): Counting {
  const { api } = useWorkspace();
  const [latest, setTally] = useState<Tally>();
  const tally = latest?.key === key ? latest : undefined;
  const after = tally?.through;
  const isBehind = head !== undefined && (after === undefined || after < head);
  // The key leaves out the head itself, so that a newer one does not break off a count that is under way.
  const { error, reload } = useLoad(`${key} ${after} ${isBehind}`, async (signal) => {
    if (!isBehind) return;
    const asked = filterNow();
    const bounded = upToSequence(asked.query, head);
    const filter = { ...asked, query: bounded ?? asked.query };
    const showPart = (counts: Counts): void => void (after === undefined && setTally({ key, counts }));
    const path = `${api}/stats`;
    // A count without a bound can run past the head, so adding to it would count events twice.
    const counts =
      tally && after !== undefined && bounded
        ? await addPages(withQuery(path, { ...filter, after_sequence: after, by: BY }), tally.counts, signal)
        : await countAll(path, filter, signal, showPart);
    if (!signal.aborted) setTally({ key, counts, through: head });
  });
  useEffect(() => void (error && reload()), [head]);
  return { data: tally?.counts, error, reload, isWhole: after !== undefined };
}
