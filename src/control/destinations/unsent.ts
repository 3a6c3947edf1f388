import { logError } from "../../lib/logger.ts";
import type { Env } from "../../protocol/env.ts";
import { endpointOf } from "../../protocol/objects.ts";

/** What the record of a change says of the events that it leaves undelivered. */
export interface Unsent {
  /** A sentence to add to the description, or "". */
  remark: string;
  /** By environment, the backlog and the failed events together. Null if the streams could not be asked. */
  data: { unsent_events?: Record<string, number> | null };
}

export async function countUnsent(env: Env, destinationId: string, environments: string[]): Promise<Unsent> {
  if (environments.length === 0) return { remark: "", data: {} };
  try {
    const streams = Object.entries(await endpointOf(env, destinationId).streams(environments));
    const counts = streams.map(([name, { backlog, failed = 0 }]) => [name, backlog + failed] as const);
    const total = counts.reduce((sum, [, count]) => sum + count, 0);
    const remark = total > 0 ? `, leaving ${total} ${total === 1 ? "event" : "events"} unsent` : "";
    return { remark, data: { unsent_events: Object.fromEntries(counts) } };
  } catch (error) {
    // A broken stream must still be removable.
    logError("streams_unreadable", error, { destination_id: destinationId });
    return { remark: "", data: { unsent_events: null } };
  }
}
