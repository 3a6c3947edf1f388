import { DAY_MS, HOUR_MS, iso } from "../lib/time.ts";
import type { DeliveryStats } from "../protocol/views.ts";
import type { Delivery } from "./tables/deliveries.ts";

const MAX_DELIVERIES = 50_000;
const HOURLY_UP_TO_MS = 7 * DAY_MS;

/** Events by the time and status of their delivery, from `fromMs` until now. */
export function chartDeliveries(
  sql: SqlStorage,
  environments: string[] | null,
  fromMs: number,
  nowMs: number,
): DeliveryStats {
  const interval = nowMs - fromMs <= HOURLY_UP_TO_MS ? "hour" : "day";
  const sizeMs = interval === "hour" ? HOUR_MS : DAY_MS;
  const buckets = new Map<number, DeliveryStats["buckets"][number]>();
  const rows = sql.exec<Pick<Delivery, "environment" | "status" | "events" | "created_ms">>(
    "SELECT environment, status, events, created_ms FROM deliveries ORDER BY n DESC LIMIT ?",
    MAX_DELIVERIES,
  );
  let seen = 0;
  let lastMs = nowMs;
  for (const { environment, status, events, created_ms } of rows) {
    seen++;
    lastMs = created_ms;
    // A delivery that was split keeps its parent's time, so an old row can stand among new ones.
    if (created_ms < fromMs || environments?.includes(environment) === false) continue;
    const startMs = created_ms - (created_ms % sizeMs);
    const bucket = buckets.get(startMs) ?? { start: iso(startMs), delivered: 0, pending: 0, failed: 0 };
    bucket[status] += events;
    buckets.set(startMs, bucket);
  }
  return {
    interval,
    buckets: [...buckets].sort(([a], [b]) => a - b).map(([, bucket]) => bucket),
    complete: seen < MAX_DELIVERIES || lastMs < fromMs,
  };
}
