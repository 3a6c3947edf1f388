import { repeatedFilter } from "../../events/query/syntax.ts";
import { iso, MINUTE_MS } from "../../lib/time.ts";
import { recentRange } from "./time/ranges.ts";
import { apiTime } from "./time/zone.ts";

/** The API's other filters. They compare differently from a query's terms, so they are passed on as they are. */
const PARAMETERS = [
  "q",
  "event_type",
  "category",
  "min_severity",
  "outcome",
  "source",
  "environment",
  "platform",
  "actor_id",
  "actor_email",
  "resource_type",
  "resource_id",
  "project_id",
];
/** The viewer's clock may be behind the application's. */
const CLOCK_SKEW_MS = 5 * MINUTE_MS;

/** What the page's address asks for. */
export interface Search {
  query: string;
  /** A span up to now, such as `2h`. If it can be read, it takes the place of `from` and `to`. */
  range: string;
  from: string;
  to: string;
  parameters: Record<string, string>;
}

/** A search under the API's own names. */
export type Filter = Record<string, string> & Pick<Search, "query" | "from" | "to">;

export const NO_PARAMETERS = Object.fromEntries(PARAMETERS.map((name) => [name, ""]));
export const NO_SEARCH = { ...NO_PARAMETERS, query: "", range: "", from: "", to: "" };

export function searchOf({ searchParams }: URL): Search {
  const read = (name: string): string => {
    const [first = "", ...later] = searchParams.getAll(name).filter((text) => text.trim() !== "");
    return later.reduce((joined, text) => repeatedFilter(name, joined, text), first);
  };
  return {
    query: read("query"),
    range: read("range"),
    from: read("from"),
    to: read("to"),
    parameters: Object.fromEntries(PARAMETERS.filter(read).map((name) => [name, read(name)])),
  };
}

export function isNarrowed({ parameters, ...rest }: Search): boolean {
  return Object.values({ ...parameters, ...rest }).some(Boolean);
}

/** A recent range's start stays where it was when the search began, and its end follows the clock. */
export function filterOf(
  { query, range, from, to, parameters }: Search,
  beganMs: number,
  nowMs: number,
): Filter {
  const recent = recentRange(range);
  const times = recent
    ? { from: apiTime(beganMs - recent.spanMs), to: iso(nowMs + CLOCK_SKEW_MS) }
    : { from, to };
  return { ...parameters, query, ...times };
}
