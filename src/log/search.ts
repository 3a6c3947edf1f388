import type { StoredEvent } from "../events/event.ts";
import { type EventFilter, matchesFilter } from "../events/filter.ts";
import { addEvent, emptyTally, type Tally } from "../events/tally.ts";
import { parseExact } from "../lib/json.ts";
import type { Range, SearchPage, SearchRequest, TallyRequest } from "../protocol/log.ts";
import type { EventTable } from "./event-table.ts";
import type { SearchIndex } from "./search-index.ts";
import { indexClauses } from "./tokens.ts";

export interface LogTables {
  events: EventTable;
  index: SearchIndex;
}

// One call holds the tenant's only thread, so its work is bounded and the caller comes back for more.
const MAX_CANDIDATES = 2000;
const MAX_CHARACTERS = 4_000_000;
const MAX_SPAN = 1_000_000;

export function closeRange(
  events: EventTable,
  { after, through = Number.POSITIVE_INFINITY }: Range,
): Required<Range> {
  return { after: Math.max(after, events.pruned.sequence), through: Math.min(through, events.head.sequence) };
}

export function isEmpty(filter: EventFilter): boolean {
  return Object.values(filter).every((value) => value === undefined);
}

/** Shows matches to `visit`, in order, until it has `limit` or the work is spent. Returns what remains. */
function scan(
  { events, index }: LogTables,
  request: SearchRequest,
  visit: (body: string, event: StoredEvent | undefined) => void,
): SearchPage["rest"] {
  const { filter, order, limit } = request;
  const whole = closeRange(events, request);
  const range =
    order === "asc"
      ? { ...whole, through: Math.min(whole.through, whole.after + MAX_SPAN) }
      : { ...whole, after: Math.max(whole.after, whole.through - MAX_SPAN) };
  const restPast = (sequence: number): SearchPage["rest"] => {
    const rest = order === "asc" ? { ...whole, after: sequence } : { ...whole, through: sequence - 1 };
    return rest.after < rest.through ? rest : null;
  };

  const query = indexClauses(filter, index.progress).join(" AND ");
  const wanted = Math.min(MAX_CANDIDATES, limit + 250);
  const candidates = index.candidates(query, range, order, wanted);
  const rows = events.sql.exec<{ sequence: number; body: string }>(
    "SELECT sequence, body FROM json_each(?) AS wanted CROSS JOIN events ON sequence = wanted.value",
    JSON.stringify(candidates),
  );
  const unfiltered = isEmpty(filter);
  let found = 0;
  let characters = 0;
  for (const { sequence, body } of rows) {
    const event = unfiltered
      ? undefined
      : ((filter.terms ? parseExact(body) : JSON.parse(body)) as StoredEvent);
    if (!event || matchesFilter(filter, event)) {
      visit(body, event);
      found++;
    }
    characters += body.length;
    if (found >= limit || characters >= MAX_CHARACTERS) return restPast(sequence);
  }
  return restPast(candidates[wanted - 1] ?? (order === "asc" ? range.through : range.after + 1));
}

export function search(tables: LogTables, request: SearchRequest): SearchPage {
  const bodies: string[] = [];
  const rest = scan(tables, request, (body) => bodies.push(body));
  return { bodies, rest, pruned_through: tables.events.pruned.sequence };
}

export function tallyEvents(
  tables: LogTables,
  request: TallyRequest,
): { tally: Tally; rest: SearchPage["rest"] } {
  const tally = emptyTally(request.interval);
  const rest = scan(tables, { ...request, order: "desc", limit: MAX_CANDIDATES }, (body, event) =>
    addEvent(tally, event ?? (JSON.parse(body) as StoredEvent)),
  );
  return { tally, rest };
}
