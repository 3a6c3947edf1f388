// Reading events out of pages, which is the same for the tail and for blocks.
import type { StoredEvent } from "../events/event.ts";
import { matchesFilter } from "../events/filter.ts";
import { isAscii } from "../events/free-text.ts";
import { addEvent, emptyTally } from "../events/tally.ts";
import { parseExact } from "../lib/json.ts";
import type {
  Entry,
  LogFilter,
  Scanned,
  ScanRequest,
  Span,
  SpanTallyRequest,
  Tallied,
} from "../protocol/volume.ts";

// One call holds its object's only thread, so its work is bounded and the caller comes back for more.
const MAX_PAGES = 1600;
const MAX_OPENED_CHARACTERS = 4_000_000;
/** The caller chooses a longer interval before a tally has too many buckets to keep. */
export const MAX_STEP_BUCKETS = 2000;

/** Consecutive events that are stored together. */
export interface Page {
  first: number;
  bodies: string[];
  /** In hex, end to end. */
  digests(): string;
  /** A digit for each event. */
  defaulted: string;
}

export interface Candidate {
  first: number;
  /** Undefined if it turns out to hold no match. `passes` then stands for all of the filter but its terms. */
  open(): (Page & { passes?(sequence: number): boolean }) | undefined;
}

export function entriesOf(page: Page): Entry[] {
  const digests = page.digests();
  return page.bodies.map((body, at) => ({
    sequence: page.first + at,
    body,
    digest: digests.slice(at * 64, (at + 1) * 64),
    defaulted: Number(page.defaulted[at]),
  }));
}

/** Cuts entries into runs of at most this many events and, unless one alone is longer, characters. */
export function runsOf<Item extends { body: string }>(
  items: Item[],
  events: number,
  characters: number,
): Item[][] {
  const runs: Item[][] = [];
  let length = 0;
  for (const item of items) {
    const last = runs.at(-1);
    length += item.body.length;
    if (last && last.length < events && length <= characters) last.push(item);
    else {
      runs.push([item]);
      length = item.body.length;
    }
  }
  return runs;
}

export function matches(filter: LogFilter, event: StoredEvent): boolean {
  const { audience, forwarded } = filter;
  if (forwarded && event.do_not_forward) return false;
  if (
    audience &&
    !(event.environment === null ? audience.platform : event.environment === audience.environment)
  )
    return false;
  return matchesFilter(filter, event);
}

/** Plain text holds its terms as they are, so most events can be passed over without parsing them. */
function lacksATerm(terms: string[], body: string): boolean {
  if (body.includes("\\") || !isAscii(body)) return false;
  const text = body.toLowerCase();
  return !terms.every((term) => text.includes(term));
}

function isMatch(filter: LogFilter, body: string): boolean {
  if (!filter.terms) return matches(filter, JSON.parse(body) as StoredEvent);
  return !lacksATerm(filter.terms, body) && matches(filter, parseExact(body) as StoredEvent);
}

export function isUnfiltered(filter: LogFilter): boolean {
  return Object.values(filter).every((value) => value === undefined);
}

/** Shows matches to `visit`, in order, until it has had enough or the work is spent. Returns what remains. */
function walk(
  candidates: Iterable<Candidate>,
  { after, through, filter, order }: Span & Pick<ScanRequest, "filter" | "order">,
  visit: (page: Page, at: number) => "enough" | undefined,
): Span | null {
  const from = (next: number): Span | null => {
    const rest = order === "asc" ? { after: next - 1, through } : { after, through: next };
    return rest.after < rest.through ? rest : null;
  };
  const step = order === "asc" ? 1 : -1;
  const unfiltered = isUnfiltered(filter);
  let [pages, opened, lastFirst] = [0, 0, 0];
  for (const { first, open } of candidates) {
    if (++pages > MAX_PAGES || opened > MAX_OPENED_CHARACTERS)
      return from(order === "asc" ? first : lastFirst - 1);
    lastFirst = first;
    const page = open();
    if (!page) continue;
    const [low, high] = [Math.max(0, after + 1 - first), Math.min(page.bodies.length - 1, through - first)];
    for (let at = step > 0 ? low : high; at >= low && at <= high; at += step) {
      const body = page.bodies[at] as string;
      opened += body.length;
      if (page.passes?.(first + at) === false) continue;
      const isSettled = unfiltered || (page.passes && !filter.terms);
      if ((isSettled || isMatch(filter, body)) && visit(page, at)) return from(first + at + step);
    }
  }
  return null;
}

export function scanPages(candidates: Iterable<Candidate>, request: ScanRequest): Scanned {
  const events: Scanned["events"] = [];
  let characters = 0;
  let digests = { first: 0, text: "" };
  const rest = walk(candidates, request, (page, at) => {
    const event = { sequence: page.first + at, body: page.bodies[at] as string };
    if (request.with_digests && digests.first !== page.first)
      digests = { first: page.first, text: page.digests() };
    events.push(
      request.with_digests ? { ...event, digest: digests.text.slice(at * 64, (at + 1) * 64) } : event,
    );
    characters += event.body.length;
    return events.length >= request.limit || characters >= request.characters ? "enough" : undefined;
  });
  return { events, rest };
}

export function tallyPages(candidates: Iterable<Candidate>, request: SpanTallyRequest): Tallied {
  const tally = emptyTally(request.interval ?? "year");
  const rest = walk(candidates, { ...request, order: "desc" }, (page, at) => {
    if (request.interval) addEvent(tally, JSON.parse(page.bodies[at] as string) as StoredEvent);
    else tally.total++;
    return tally.buckets.size >= MAX_STEP_BUCKETS ? "enough" : undefined;
  });
  return { tally, rest };
}

/** The text of each sequence number, opening a page once for a run of them. */
export function pickBodies(sequences: number[], pageAt: (sequence: number) => Page | undefined): string[] {
  let page: Page | undefined;
  return sequences.map((sequence) => {
    if (page?.bodies[sequence - page.first] === undefined) page = pageAt(sequence);
    const body = page?.bodies[sequence - page.first];
    if (body === undefined) throw new Error(`Event ${sequence} is missing from the log's storage`);
    return body;
  });
}
