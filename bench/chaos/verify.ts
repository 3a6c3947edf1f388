import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { gunzipSync } from "node:zlib";
import type { Api } from "../support/api.ts";
import type { SampleEvent, StoredEvent } from "../support/events.ts";
import type { Service } from "../support/service.ts";
import { missingIds, type Stream } from "./streams.ts";

const EXAMPLES = 3;

/** One line if there are any cases, else none. */
function problem(subject: string, what: string, cases: { id: string }[] | Set<string>): string[] {
  const ids = Array.isArray(cases) ? cases.map(({ id }) => id) : [...cases];
  return ids.length > 0
    ? [`${subject}: ${ids.length} ${what}, such as ${ids.slice(0, EXAMPLES).join(", ")}`]
    : [];
}

export async function readLog(api: Api, tenantId: string, signal: AbortSignal): Promise<StoredEvent[]> {
  const log: StoredEvent[] = [];
  for (;;) {
    signal.throwIfAborted();
    const query = `order=asc&limit=1000&after_sequence=${log.at(-1)?.sequence ?? 0}`;
    const { data } = await api<{ data: StoredEvent[] }>("GET", `/v1/tenants/${tenantId}/events?${query}`);
    if (data.length === 0) return log;
    log.push(...data);
  }
}

/** The log must hold each acknowledged event once, as it was sent, and nothing else but platform events. */
export function checkLog(
  tenantId: string,
  log: StoredEvent[],
  sent: SampleEvent[],
  sequences: Map<string, number>,
): string[] {
  const gaps = log.filter(({ sequence }, at) => sequence !== (log[at - 1]?.sequence ?? 0) + 1);
  const unchained = log.filter((event, at) => event.previous_hash !== (log[at - 1]?.hash ?? "0".repeat(64)));
  const stored = new Map(log.map((event) => [event.id, event]));
  const sentIds = new Set(sent.map(({ id }) => id));
  const changed = sent.filter((event) => {
    const own = stored.get(event.id);
    return own && !isDeepStrictEqual(own, { ...own, ...event, sequence: sequences.get(event.id) });
  });
  const strays = log.filter(
    (event) => event.environment !== null && (!sentIds.has(event.id) || stored.get(event.id) !== event),
  );
  return [
    ...problem(tenantId, "acknowledged events are not in the log", sentIds.difference(stored)),
    ...problem(tenantId, "events follow a gap in the log", gaps),
    ...problem(tenantId, "events do not name the hash before them", unchained),
    ...problem(tenantId, "stored events differ from what was sent and acknowledged", changed),
    ...problem(tenantId, "events were stored twice or never sent", strays),
  ];
}

/** The archive's events, once it says that it has reached a sequence number. */
export async function readArchive(
  { api, url, adminToken }: Service,
  tenantId: string,
  through: number,
  signal: AbortSignal,
): Promise<StoredEvent[]> {
  const usage = (): Promise<{ archived_through: number }> => api("GET", `/v1/tenants/${tenantId}/usage`);
  while ((await usage()).archived_through < through) await sleep(250, undefined, { signal });
  const { data } = await api<{ data: { key: string }[] }>(
    "GET",
    `/v1/archive?prefix=${tenantId}/&limit=1000`,
  );
  let text = "";
  for (const { key } of data.filter((file) => file.key.endsWith(".gz"))) {
    const headers = { authorization: `Bearer ${adminToken}` };
    text += gunzipSync(await (await fetch(`${url}/v1/archive/file?key=${key}`, { headers })).arrayBuffer());
  }
  const events = text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line) as StoredEvent);
  return events.filter(({ sequence }) => sequence <= through);
}

export function checkArchive(tenantId: string, log: StoredEvent[], archived: StoredEvent[]): string[] {
  const longer = archived.length > log.length ? archived : log;
  return problem(
    tenantId,
    "events are not in their place in the archive",
    longer.filter((_, at) => !isDeepStrictEqual(log[at], archived[at])),
  );
}

export function checkStream(stream: Stream, log: StoredEvent[]): string[] {
  const { name, expected, ordered, receiver } = stream;
  const stored = new Map(log.map((event) => [event.id, event]));
  const events = receiver.arrivals.map(({ event }) => event);
  // A Map keeps each id at the place of its first arrival.
  const firsts = [...new Map(events.map((event) => [event.id, event])).values()];
  const late = firsts.filter(({ sequence }, at) => sequence < (firsts[at - 1]?.sequence ?? 0));
  const changed = events.filter((event) => !isDeepStrictEqual(event, stored.get(event.id)));
  const { badSignatures } = receiver.listener;
  return [
    ...problem(name, "acknowledged events never arrived", missingIds(stream)),
    ...problem(name, "events arrived that were not meant for it", receiver.held.difference(expected)),
    ...problem(name, "events differ from the log", changed),
    ...problem(name, "events first arrived after a later one", ordered ? late : []),
    ...(badSignatures > 0 ? [`${name}: ${badSignatures} requests had a wrong signature`] : []),
  ];
}

/** What the service says of a stream. */
export interface Account {
  view: { state: string; backlog: number; failed: number };
  /** The proof's status for each sequence number. */
  fates: Map<number, string>;
}

export async function readAccount(
  api: Api,
  { tenantId, destinationPath, environment }: Stream,
): Promise<Account> {
  const { id, streams } = await api<{ id: string; streams: Record<string, Account["view"]> }>(
    "GET",
    destinationPath,
  );
  const fates = new Map<number, string>();
  const path = `/v1/tenants/${tenantId}/proof?destination_id=${id}&environment=${environment}`;
  for (let cursor: string | null = ""; cursor !== null; ) {
    const page: { data: { sequence: number; status: string }[]; next_cursor: string | null } = await api(
      "GET",
      `${path}&cursor=${cursor}`,
    );
    for (const { sequence, status } of page.data) fates.set(sequence, status);
    cursor = page.next_cursor;
  }
  return { view: streams[environment] as Account["view"], fates };
}

/** The service must say what the receiver holds, and that each poison event has failed and nothing else. */
export function checkAccount(
  { name, poison, receiver }: Stream,
  log: StoredEvent[],
  { view, fates }: Account,
): string[] {
  const disagree = (status: string, ids: Set<string>): StoredEvent[] =>
    log.filter(({ id, sequence }) => (fates.get(sequence) === status) !== ids.has(id));
  const wanted = { state: "healthy", backlog: 0, failed: poison.size };
  return [
    ...problem(
      name,
      "events are called delivered and are not held, or the reverse",
      disagree("delivered", receiver.held),
    ),
    ...problem(
      name,
      "events are called failed and are not poison, or the reverse",
      disagree("failed", poison),
    ),
    ...(isDeepStrictEqual(view, { ...view, ...wanted })
      ? []
      : [`${name}: the stream ends as ${JSON.stringify(view)}`]),
  ];
}
