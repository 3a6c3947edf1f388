import { GENESIS_HASH } from "../events/chain.ts";
import type { StoredEvent } from "../events/event.ts";
import { matchesFilter } from "../events/filter.ts";
import { parseExact } from "../lib/json.ts";
import type { ChainPage, ChainRequest, EventHeader, Extent, Link } from "../protocol/log.ts";
import { type EventTable, HEADER_COLUMNS } from "./event-table.ts";
import { closeRange, isEmpty } from "./search.ts";

const GENESIS: Link = { sequence: 0, hash: GENESIS_HASH };
const MAX_PAGE_CHARACTERS = 4_000_000;

export function linkAt(events: EventTable, sequence: number): Link {
  if (sequence <= events.pruned.sequence) return events.pruned;
  const [body] = events.bodies([sequence]);
  if (!body) throw new Error(`Event ${sequence} is missing from the log's storage`);
  return { sequence, hash: (JSON.parse(body) as StoredEvent).hash };
}

export function extentOf(events: EventTable | undefined): Extent {
  if (!events) return { head: GENESIS, pruned: GENESIS, oldest_recorded_ms: null, storage_bytes: 0 };
  const { head, pruned, sql } = events;
  const [oldest] = sql.exec<{ recorded_ms: number }>(
    "SELECT recorded_ms FROM events WHERE sequence > ? LIMIT 1",
    pruned.sequence,
  );
  return {
    head: { sequence: head.sequence, hash: head.hash },
    pruned,
    oldest_recorded_ms: oldest?.recorded_ms ?? null,
    storage_bytes: sql.databaseSize,
  };
}

/** Digests as they were when each event was recorded, so that a later edit to a row shows against them. */
export function readChain(events: EventTable | undefined, request: ChainRequest): ChainPage {
  if (!events) return { pruned: GENESIS, start: GENESIS, end: GENESIS, events: [] };
  const { filter, with_bodies, limit } = request;
  const { after, through } = closeRange(events, request);
  const rows = events.sql.exec<Required<EventHeader> & { digest: string }>(
    `SELECT ${HEADER_COLUMNS}, digest, body FROM events WHERE sequence > ? AND sequence <= ? ORDER BY sequence LIMIT ?`,
    after,
    through,
    limit,
  );
  const page: ChainPage["events"] = [];
  let characters = 0;
  for (const { body, ...row } of rows) {
    const matches = isEmpty(filter) || matchesFilter(filter, parseExact(body) as StoredEvent);
    page.push({ ...row, matches, body: with_bodies ? body : undefined });
    characters += body.length;
    if (characters >= MAX_PAGE_CHARACTERS) break;
  }
  const start = linkAt(events, Math.min(after, events.head.sequence));
  return {
    pruned: events.pruned,
    start,
    end: linkAt(events, page.at(-1)?.sequence ?? start.sequence),
    events: page,
  };
}
