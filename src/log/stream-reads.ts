import type { StoredEvent } from "../events/event.ts";
import { matchesFilter } from "../events/filter.ts";
import type { Audience, CountRequest, EventHeader, ReadPage, ReadRequest } from "../protocol/log.ts";
import { MAX_READ_SPAN } from "../protocol/log.ts";
import { HEADER_COLUMNS } from "./event-table.ts";
import { closeRange, type LogTables } from "./search.ts";
import { anyOf, environmentToken, indexClauses, PLATFORM_TOKEN, WITHHELD_TOKEN } from "./tokens.ts";

const MAX_READ_CHARACTERS = 6_000_000;
const MAX_COUNT_SPAN = 1_000_000;

const IN_AUDIENCE = "(environment = ? OR (environment IS NULL AND ?))";

function audienceValues({ environment, platform }: Audience): SqlStorageValue[] {
  return [environment, Number(platform)];
}

/** The next events of a stream's audience, in order. */
export function readForStream({ events, index }: LogTables, request: ReadRequest): ReadPage {
  const { occurred, limit, with_bodies, newest } = request;
  const range = closeRange(events, request);
  let after = newest ? Math.max(range.after, range.through - MAX_READ_SPAN) : range.after;
  // A replay by time jumps to its next candidate instead of reading all that lies between.
  const query = occurred ? indexClauses(occurred, index.progress).join(" AND ") : "";
  after = (index.candidates(query, { after, through: range.through }, "asc", 1)[0] ?? range.through + 1) - 1;
  let scanned = Math.min(range.through, after + MAX_READ_SPAN);

  const rows = events.sql.exec<EventHeader>(
    `SELECT ${HEADER_COLUMNS}${with_bodies || occurred ? ", body" : ""} FROM events
     WHERE sequence > ? AND sequence <= ? AND ${IN_AUDIENCE} ORDER BY sequence ${newest ? "DESC" : "ASC"}`,
    after,
    scanned,
    ...audienceValues(request),
  );
  const page: EventHeader[] = [];
  let characters = 0;
  for (const row of rows) {
    characters += row.body?.length ?? 0;
    if (!occurred || matchesFilter(occurred, JSON.parse(row.body ?? "") as StoredEvent)) {
      page.push(occurred && !with_bodies ? { ...row, body: undefined } : row);
    }
    if (page.length >= limit || characters >= MAX_READ_CHARACTERS) {
      scanned = row.sequence;
      break;
    }
  }
  return { events: page, scanned_through: Math.max(scanned, range.after), at_end: scanned >= range.through };
}

/**
 * How many events of a stream's audience lie in the ranges. It counts index entries, so it includes events
 * that only a JSON Logic filter would drop, and past a million sequence numbers it counts every event.
 */
export function countForStream({ events, index }: LogTables, request: CountRequest): number {
  const audience = anyOf([
    environmentToken(request.environment),
    ...(request.platform ? [PLATFORM_TOKEN] : []),
  ]);
  const clauses = [audience, ...indexClauses(request.filter, index.progress)];
  const query = `(${clauses.join(" AND ")}) NOT ${anyOf([WITHHELD_TOKEN])}`;
  let count = 0;
  for (const open of request.ranges) {
    const { after, through } = closeRange(events, open);
    if (after >= through) continue;
    const indexed = Math.max(after, Math.min(index.progress.through, through));
    const counted = Math.min(indexed, after + MAX_COUNT_SPAN);
    if (counted > after) count += index.count(query, { after, through: counted }) + indexed - counted;
    const newer = events.sql.exec<EventHeader>(
      `SELECT ${HEADER_COLUMNS} FROM events WHERE sequence > ? AND sequence <= ? AND forward AND ${IN_AUDIENCE}`,
      indexed,
      through,
      ...audienceValues(request),
    );
    for (const row of newer) if (matchesFilter(request.filter, row as unknown as StoredEvent)) count++;
  }
  return count;
}
