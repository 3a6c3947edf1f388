import { DAY_MS } from "../../lib/time.ts";
import type { Pruning } from "../../protocol/endpoint.ts";

export const RECORDS_KEPT_MS = 30 * DAY_MS;
const ROWS_PER_STEP = 5000;

/** Deletes some of the records that are past their 30 days. An undelivered one stays as long as its events. */
export function pruneRecords(sql: SqlStorage, nowMs: number): Pruning {
  const cutoffMs = nowMs - RECORDS_KEPT_MS;
  const old: number[] = [];
  let oldestMs: number | null = null;
  // Rows are in order of creation, so the walk ends at the first that is too young.
  const rows = sql.exec<{ n: number; created_ms: number; attempted_ms: number }>(
    "SELECT n, created_ms, attempted_ms FROM deliveries WHERE status = 'delivered' ORDER BY n",
  );
  for (const { n, created_ms, attempted_ms } of rows) {
    if (attempted_ms < cutoffMs) old.push(n);
    else oldestMs = Math.min(oldestMs ?? created_ms, created_ms);
    if (created_ms >= cutoffMs || old.length === ROWS_PER_STEP) break;
  }
  if (old.length > 0)
    sql.exec("DELETE FROM deliveries WHERE n IN (SELECT value FROM json_each(?))", JSON.stringify(old));

  const forgotten = sql
    .exec(
      `DELETE FROM expired WHERE (event_id, environment) IN
         (SELECT event_id, environment FROM expired WHERE expired_ms < ? LIMIT ?) RETURNING 1`,
      cutoffMs,
      ROWS_PER_STEP,
    )
    .toArray().length;
  sql.exec("DELETE FROM replays WHERE NOT reading AND created_ms < ?", cutoffMs);
  return {
    done: Math.max(old.length, forgotten) < ROWS_PER_STEP,
    due_ms: oldestMs === null ? null : oldestMs + RECORDS_KEPT_MS,
  };
}
