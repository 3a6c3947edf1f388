import { iso, MINUTE_MS } from "../../lib/time.ts";
import { PRESETS } from "./time/ranges.ts";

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
  /** A preset's name. It takes the place of `from` and `to`. */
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
  const read = (name: string): string => searchParams.get(name) ?? "";
  return {
    query: read("query"),
    range: PRESETS.has(read("range")) ? read("range") : "",
    from: read("from"),
    to: read("to"),
    parameters: Object.fromEntries(PARAMETERS.filter(read).map((name) => [name, read(name)])),
  };
}

export function isNarrowed({ parameters, ...rest }: Search): boolean {
  return Object.values({ ...parameters, ...rest }).some(Boolean);
}

/** A preset's start stays where it was when the search began, and its end follows the clock. */
export function filterOf(
  { query, range, from, to, parameters }: Search,
  beganMs: number,
  nowMs: number,
): Filter {
  const preset = PRESETS.get(range);
  const times = preset
    ? { from: iso(beganMs - preset.spanMs), to: iso(nowMs + CLOCK_SKEW_MS) }
    : { from, to };
  return { ...parameters, query, ...times };
}
