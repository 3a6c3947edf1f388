import { setTimeout as sleep } from "node:timers/promises";
import { concurrently } from "../support/load.ts";
import { bodyOf, type TrafficEvent } from "../support/traffic.ts";
import type { Rig, Tenant, Usage } from "./rig.ts";
import { startSubject } from "./subject-rig.ts";

const BATCH = 1000;
const RARE_PLACES = 10;
const RARE_EACH = 6;
const RARE = {
  actor_id: "sample-rare",
  actor_email: "rare@example.com",
  resource_id: "sample-rare",
  description: "zeppelin",
};
const POLL_MS = 250;
const QUIET_MS = 2500;
const SETTLE_MS = 300_000;

/** One for each round of a search and one for its warm-up, so that no look-up finds the last one's work cached. */
export const KNOWN_EVENTS = 16;

export interface FilledLog {
  rig: Rig;
  tenant: Tenant;
  events: number;
  /** Spread evenly from the log's start to its end. */
  known: TrafficEvent[];
  /** As it was just after filling. */
  usage: Usage;
}

/** Sealing goes on after the last append, and would be charged to whatever is measured next. */
export async function settledUsage(tenant: Tenant): Promise<Usage> {
  const untilMs = performance.now() + SETTLE_MS;
  let [before, changedMs] = ["", 0];
  for (; performance.now() < untilMs; await sleep(POLL_MS)) {
    const usage = await tenant.usage();
    if (JSON.stringify(usage) !== before) [before, changedMs] = [JSON.stringify(usage), performance.now()];
    else if (performance.now() - changedMs >= QUIET_MS) return usage;
  }
  throw new Error("The log's size did not settle");
}

function spread(places: number, events: number): number[] {
  return Array.from({ length: places }, (_, n) => Math.floor(((n + 0.5) * events) / places));
}

/** Each has a Worker of its own, so that the heap holds nothing else. */
export async function fillLog(
  checkout: string,
  events: number,
  vars: Record<string, string> = {},
): Promise<FilledLog> {
  const rig = await startSubject(checkout, { inspectorPort: 0, vars });
  const tenant = await rig.addTenant();
  const knownAt = new Set(spread(KNOWN_EVENTS, events));
  const rareAt = new Set(
    spread(RARE_PLACES, events).flatMap((at) => Array.from({ length: RARE_EACH }, (_, n) => at + n)),
  );
  const known: TrafficEvent[] = [];
  await concurrently(2, Math.ceil(events / BATCH), (request) => {
    const first = request * BATCH;
    const batch = tenant.traffic.events(Math.min(BATCH, events - first));
    for (const [n, event] of batch.entries()) {
      if (rareAt.has(first + n)) Object.assign(event, RARE);
      if (knownAt.has(first + n)) known.push(event);
    }
    return tenant.post(bodyOf(batch));
  });
  const usage = await settledUsage(tenant);
  if (usage.events < events) throw new Error(`The log holds ${usage.events} of ${events} events`);
  return { rig, tenant, events, known, usage };
}
