import { DAY_MS, iso, SECOND_MS } from "../lib/time.ts";
import type { Anchors } from "./anchors.ts";

const CLOCK_SLACK_MS = 300 * SECOND_MS;
/** No tenant can keep its events for less, whatever a record claims. */
const LEAST_DAYS = 30;

/**
 * An event that comes after a checkpoint of the log's end is younger than that checkpoint, and a pruning is older
 * than any checkpoint that covers its record. Retention cannot have run out in less than the time between the two.
 */
export function checkPruningDates({ prunings, dates, findings }: Anchors): void {
  for (const { through, record, ms, days = LEAST_DAYS } of prunings) {
    let bornMs = Number.NEGATIVE_INFINITY;
    let prunedMs = Number.isNaN(ms) ? Number.POSITIVE_INFINITY : ms;
    for (const date of dates) {
      if (date.isEnd && date.sequence < through) bornMs = Math.max(bornMs, date.ms);
      if (record > 0 && date.sequence >= record) prunedMs = Math.min(prunedMs, date.ms);
    }
    const kept = Math.max(LEAST_DAYS, days);
    if (prunedMs - bornMs + CLOCK_SLACK_MS >= kept * DAY_MS) continue;
    findings.add({
      kind: "pruning",
      message:
        `Event ${through} was pruned too soon: a checkpoint shows that it did not exist at ${iso(bornMs)}, ` +
        `and it was gone by ${iso(prunedMs)}, before it was ${kept} days old`,
    });
    return;
  }
}
