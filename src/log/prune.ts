import { platformDraft, SYSTEM_ACTOR } from "../events/platform.ts";
import type { EventHeader } from "../protocol/log.ts";
import { linkAt } from "./chain-reads.ts";
import type { EventTable } from "./event-table.ts";

const ROWS_PER_STEP = 2000;

/** The last retained event recorded before a time, or 0. Times never fall along the log, so no index is needed. */
export function lastRecordedBefore(events: EventTable, cutoffMs: number): number {
  let old = events.pruned.sequence;
  let young = events.head.sequence + 1;
  while (young - old > 1) {
    const middle = Math.floor((old + young) / 2);
    const [row] = events.sql.exec<{ recorded_ms: number }>(
      "SELECT recorded_ms FROM events WHERE sequence >= ? LIMIT 1",
      middle,
    );
    if (row && row.recorded_ms < cutoffMs) old = middle;
    else young = middle;
  }
  return old > events.pruned.sequence ? old : 0;
}

/** The chain itself records where it was cut, which is how a verifier tells retention from tampering. */
export function pruneThrough(
  events: EventTable,
  through: number,
  retention_days: number,
): Required<EventHeader>[] {
  const count = through - events.pruned.sequence;
  if (count <= 0) return [];
  const link = linkAt(events, through);
  const record = platformDraft(SYSTEM_ACTOR, {
    event_type: "AUDIT_LOG_PRUNED",
    resource_type: "tenant",
    resource_id: events.tenantId,
    description: `Removed the events up to sequence ${through}, which were over ${retention_days} days old`,
    data: { through_sequence: through, through_hash: link.hash, events: count, retention_days },
  });
  return events.prune(link, record, Date.now());
}

/** Deletes some rows of pruned events, with their search entries. Returns whether more remain. */
export function deletePrunedRows(events: EventTable): boolean {
  const [first] = events.sql.exec<{ sequence: number }>(
    "SELECT sequence FROM events ORDER BY sequence LIMIT 1",
  );
  const end = events.pruned.sequence;
  if (!first || first.sequence > end) return false;
  const through = Math.min(end, first.sequence - 1 + ROWS_PER_STEP);
  events.deleteRows(first.sequence - 1, through);
  // FTS5 only marks an entry as deleted. Its words leave the disk when its segment is merged.
  events.sql.exec("INSERT INTO search (search, rank) VALUES ('merge', 200)");
  return through < end;
}
