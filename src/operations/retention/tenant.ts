import type { TenantRow } from "../../control/db/schema.ts";
import { forgetDeleted } from "../../control/destinations/deleted.ts";
import { DAY_MS } from "../../lib/time.ts";
import { type Env, endpointOf, logOf } from "../../protocol/env.ts";
import { RECORDS_KEPT_MS } from "../../streams/tidy.ts";

const STEPS_PER_ROUND = 5;

/** Does a bounded part of one tenant's pruning, and returns when it is next due: `nowMs` if there is more now. */
export async function pruneTenant(
  env: Env,
  tenant: TenantRow,
  { live, deleted }: { live: string[]; deleted: string[] },
  nowMs: number,
): Promise<number> {
  const log = logOf(env, tenant.uid);
  const keptMs = tenant.retention_days * DAY_MS;
  const through = await log.lastRecordedBefore(nowMs - keptMs);

  // Streams go first, while the events that they never sent can still be read and counted.
  const dueMs = [nowMs + RECORDS_KEPT_MS];
  const ids = [...live, ...deleted];
  const gone = ids.length > 0 ? (await log.extent()).pruned.sequence : 0;
  for (const id of ids) {
    let step = await endpointOf(env, id).prune(through, nowMs, gone);
    for (let steps = 1; !step.done; steps++) {
      if (steps === STEPS_PER_ROUND) return nowMs;
      step = await endpointOf(env, id).prune(through, nowMs, gone);
    }
    if (step.due_ms !== null) dueMs.push(step.due_ms);
  }
  const { oldest_recorded_ms, pruned } = await log.prune(through, tenant.retention_days);
  if (deleted.length > 0) await forgetDeleted(env, tenant.uid, pruned.sequence);
  if (oldest_recorded_ms !== null) dueMs.push(oldest_recorded_ms + keptMs);
  return Math.max(nowMs + 1, Math.min(...dueMs));
}
