import { newId } from "../lib/ids.ts";
import { iso } from "../lib/time.ts";
import { BUILT_IN_TYPES } from "./built-in-types.ts";
import { type Draft, toDraft } from "./draft.ts";
import type { EventContent } from "./event.ts";

export type Actor = Pick<
  EventContent,
  "source" | "actor_type" | "actor_id" | "actor_label" | "actor_email" | "ip_address" | "user_agent"
> & {
  /** A link's actor is whoever its maker said. These are what we know, and go into each record's `data`. */
  via?: { portal_link_id: string; key_id: string };
};

export const SYSTEM_ACTOR: Actor = {
  source: "system",
  actor_type: "system",
  actor_id: "auditwire",
  actor_label: "System",
};

/** What Auditwire says about itself. It must hold no secret. */
export interface PlatformRecord {
  id?: string;
  event_type: string;
  resource_type: string;
  resource_id: string;
  description: string;
  data?: Record<string, unknown>;
}

export function platformDraft(
  { via, ...actor }: Actor,
  { id, data, ...record }: PlatformRecord,
  atMs = Date.now(),
): Draft {
  const entry = BUILT_IN_TYPES.get(record.event_type);
  if (!entry) throw new Error(`${record.event_type} is not in the built-in catalog`);
  const { category, severity } = entry;
  return toDraft(
    {
      id: id ?? newId("evt"),
      ...record,
      environment: null,
      occurred_at: iso(atMs),
      category,
      severity,
      ...actor,
    },
    via ? { ...data, via } : data,
  );
}
