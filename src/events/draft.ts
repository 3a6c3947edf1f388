import { canonicalJson } from "../lib/json.ts";
import type { EventContent } from "./event.ts";

/** Fields whose default can differ between a request and its retry. */
export const VARYING_DEFAULTS = ["occurred_at", "category", "severity"] as const;

/** An event on its way to the log. `data` travels as text, since exact numbers cannot cross an RPC call. */
export interface Draft {
  fields: Omit<EventContent, "data">;
  data?: { json: string; canonical: string };
  /** One bit for each of {@link VARYING_DEFAULTS} that the author left out. */
  defaulted: number;
}

export function toDraft(fields: Draft["fields"], data: EventContent["data"], defaulted = 0): Draft {
  if (data === undefined) return { fields, defaulted };
  return { fields, data: { json: JSON.stringify(data), canonical: canonicalJson(data) }, defaulted };
}
