// Each read checks its answer, and returns how many milliseconds it took.
import { timeMs } from "../support/load.ts";
import { occurredMs, type TrafficEvent } from "../support/traffic.ts";
import type { FilledLog } from "./filled-log.ts";

const PAGE = 50;
const MAX_PAGES = 10_000;
const EXPORT_TIMEOUT_MS = 1_800_000;

/** Each value is in at least a seventh of the events, all along the log, but no login concerns a report. */
export const EMPTY_MIX = "category=authentication&resource_type=report&outcome=success";

export type Read = (log: FilledLog, round: number) => Promise<number>;

/** Follows `next_cursor` until it is null or `take` has had enough. */
async function follow<Page>(
  { rig, tenant }: FilledLog,
  route: string,
  query: string,
  take: (page: Page) => "enough" | "more",
): Promise<void> {
  const parameters = new URLSearchParams(query);
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    const path = `${tenant.path}/${route}?${parameters}`;
    const page = await rig.api<Page & { next_cursor: string | null }>("GET", path);
    if (take(page) === "enough" || page.next_cursor === null) return;
    parameters.set("cursor", page.next_cursor);
  }
  throw new Error(`"${route}?${query}" did not end`);
}

/** A short page is followed up, or giving up early would look fast. */
function search(log: FilledLog, query: string, expected: number, id?: string): Promise<number> {
  return timeMs(async () => {
    const found: { id: string }[] = [];
    await follow<{ data: typeof found }>(log, "events", query, ({ data }) =>
      found.push(...data) >= Math.max(1, expected) ? "enough" : "more",
    );
    if (Math.min(found.length, PAGE) !== expected || (id && found[0]?.id !== id))
      throw new Error(`"${query}" found ${found.length} events, which are not the ${expected} expected`);
  });
}

function knownEvent({ known }: FilledLog, round: number): TrafficEvent {
  return known[round % known.length] as TrafficEvent;
}

function firstPage(query: string): [string, Read] {
  return [query ? `\`${query}\`` : "no filter", (log) => search(log, query, PAGE)];
}

const middleDates: Read = (log) => {
  const [from, to] = [0.4, 0.5].map((share) => new Date(occurredMs(share * log.events)).toISOString());
  return search(log, `from=${from}&to=${to}`, PAGE);
};

const byId: Read = (log, round) =>
  timeMs(async () => {
    const { id } = knownEvent(log, round);
    const found = await log.rig.api<{ id: string }>("GET", `${log.tenant.path}/events/${id}`);
    if (found.id !== id) throw new Error(`Asked for the event ${id}, and got ${found.id}`);
  });

const byRequestId: Read = (log, round) => {
  const { id, data } = knownEvent(log, round);
  return search(log, `q=${data.request_id}`, 1, id);
};

/** What is as rare in a log of any size. */
export const NEEDLES: [string, Read][] = [
  firstPage("q=zeppelin"),
  ["`q=` a request id", byRequestId],
  ["an event by its id", byId],
];

export const UNFILTERED = firstPage("");

export const SEARCHES: [string, Read][] = [
  UNFILTERED,
  ["`from` and `to`, a tenth of the log", middleDates],
  ...[
    "min_severity=high",
    "event_type=login.*",
    "category=data_access",
    "environment=production",
    "source=api",
    "outcome=failure",
    "actor_id=sample-rare",
    "actor_email=rare@example.com",
    "resource_type=report",
    "resource_id=sample-rare",
    "project_id=project-7",
    "platform=false",
    "q=sample",
  ].map(firstPage),
  ...NEEDLES,
];

function byQuery(queryOf: (event: TrafficEvent) => string): Read {
  return (log, round) => {
    const event = knownEvent(log, round);
    return search(log, `query=${queryOf(event)}`, 1, event.id);
  };
}

export const QUERIES: [string, Read][] = [
  ["`id:` an id", byQuery(({ id }) => `id:${id}`)],
  ["an id, as a word", byQuery(({ id }) => id)],
  ["`data.request_id:` a request id", byQuery(({ data }) => `data.request_id:${data.request_id}`)],
  ...["ip:192.0.2.77", "ip:192.0.2.64/28", "actor:sample-rare", "actor:rare@example.com"].map((query) =>
    firstPage(`query=${query}`),
  ),
];

/** No index helps, and nothing matches. */
export const UNINDEXED = "data.duration_ms:>1000";

export function searchEverything(log: FilledLog): Promise<number> {
  return search(log, `query=${UNINDEXED}`, 0);
}

export function searchForNothing(log: FilledLog): Promise<number> {
  return search(log, EMPTY_MIX, 0);
}

/** Events may arrive meanwhile, so the total must lie between the log's sizes before and after. */
async function readAll({ tenant }: FilledLog, what: string, read: () => Promise<number>): Promise<number> {
  const before = (await tenant.usage()).events;
  const startedMs = performance.now();
  const total = await read();
  const ms = performance.now() - startedMs;
  const after = (await tenant.usage()).events;
  if (total < before || total > after) throw new Error(`The ${what} has ${total} of ${before} events`);
  return ms;
}

export function count(log: FilledLog): Promise<number> {
  return readAll(log, "count", async () => {
    let sum = 0;
    await follow<{ total: number }>(log, "stats", "", ({ total }) => {
      sum += total;
      return "more";
    });
    return sum;
  });
}

function exportAll(log: FilledLog): Promise<number> {
  const { url, adminToken } = log.rig.service;
  return readAll(log, "export", async () => {
    const response = await fetch(`${url}${log.tenant.path}/export`, {
      headers: { authorization: `Bearer ${adminToken}` },
      signal: AbortSignal.timeout(EXPORT_TIMEOUT_MS),
    });
    let lines = 0;
    for await (const chunk of response.body ?? []) {
      for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
    }
    return lines;
  });
}

/** The three reads that cover the whole log, all at once. */
export function heavyReads(log: FilledLog): Promise<unknown> {
  return Promise.all([count(log), searchForNothing(log), exportAll(log)]);
}
