import { setQuery } from "../../router.tsx";
import { toast } from "../../ui/toasts.tsx";
import { faultOf, type Stance, withTerm } from "./edit.ts";

/** Searches with the term changed, unless that overfills the query: one that fails has no facets to click back. */
export function narrow(query: string, term: string, stance?: Stance, also?: Record<string, string>): void {
  const next = withTerm(query, term, stance);
  const fault = faultOf(query) ? undefined : faultOf(next);
  if (fault) toast(`${fault}. Shorten this one first.`, "bad");
  setQuery({ ...also, ...(!fault && { query: next }) });
}
