// The reads that proofs and streams make of a log.
import type { StoredEvent } from "../events/event.ts";
import { matchesFilter } from "../events/filter.ts";
import { parseExact } from "../lib/json.ts";
import { sleep } from "../lib/time.ts";
import {
  type ChainPage,
  type ChainRequest,
  type CountRequest,
  MAX_READ_SPAN,
  type ReadPage,
  type ReadRequest,
} from "../protocol/log.ts";
import type { Span } from "../protocol/volume.ts";
import { readHeader } from "./header.ts";
import type { Reader } from "./reader.ts";
import { isUnfiltered } from "./scan.ts";

export const PAGE_CHARACTERS = 4_000_000;
const MAX_COUNT_SPAN = 1_000_000;

export async function readChain(reader: Reader, request: ChainRequest): Promise<ChainPage> {
  const { filter, with_bodies, limit, after, through } = request;
  const page = { limit, characters: PAGE_CHARACTERS, with_digests: true };
  const { events } = await reader.scan({ after, through, filter: {}, order: "asc", ...page });
  const { pruned, head } = reader.log;
  const [first, last] = [events[0], events.at(-1)].map(
    (event) => event && (JSON.parse(event.body) as StoredEvent),
  );
  const start = first
    ? { sequence: first.sequence - 1, hash: first.previous_hash }
    : await reader.linkAt(Math.min(after, head.sequence));
  return {
    pruned,
    start,
    end: last ? { sequence: last.sequence, hash: last.hash } : start,
    events: events.map(({ body, digest = "" }) => ({
      ...readHeader({ body }),
      digest,
      matches: isUnfiltered(filter) || matchesFilter(filter, parseExact(body) as StoredEvent),
      body: with_bodies ? body : undefined,
    })),
  };
}

/** The next events of a stream's audience, in order. */
export async function readForStream(reader: Reader, request: ReadRequest): Promise<ReadPage> {
  const { environment, platform, occurred, limit, with_bodies, newest } = request;
  const filter = { ...occurred, audience: { environment, platform } };
  const range = reader.close(request);
  let { after } = range;
  if (newest) after = Math.max(after, range.through - MAX_READ_SPAN);
  else if (occurred) {
    // A replay by time jumps to its next event instead of reading all that lies between.
    const { events, rest } = await reader.scan({
      ...range,
      filter,
      order: "asc",
      limit: 1,
      characters: PAGE_CHARACTERS,
    });
    after = events[0] ? events[0].sequence - 1 : (rest?.after ?? range.through);
  }
  const through = Math.min(range.through, after + MAX_READ_SPAN);
  const order = newest ? "desc" : "asc";
  const { events, rest } = await reader.scan({
    after,
    through,
    filter,
    order,
    limit,
    characters: PAGE_CHARACTERS,
  });
  const scanned = rest?.after ?? through;
  return {
    events: events.map(readHeader).map((header) => (with_bodies ? header : { ...header, body: undefined })),
    scanned_through: Math.max(scanned, range.after),
    at_end: scanned >= range.through,
  };
}

/**
 * How many events of a stream's audience lie in the ranges. It goes by the columns, so it includes events
 * that only a JSON Logic filter would drop, and past a million sequence numbers it counts every event.
 */
export async function countForStream(
  reader: Reader,
  { ranges, environment, platform, filter }: CountRequest,
): Promise<number> {
  const wanted = { ...filter, audience: { environment, platform }, forwarded: true };
  let count = 0;
  for (const { after, through } of ranges.map((range) => reader.close(range))) {
    const counted = Math.min(through, after + MAX_COUNT_SPAN);
    count += through - counted;
    for (let rest: Span | null = { after, through: counted }; rest; ) {
      const step = await reader.tally({ ...rest, filter: wanted, interval: null });
      count += step.tally.total;
      rest = step.rest;
      if (rest) await sleep(0);
    }
  }
  return count;
}
