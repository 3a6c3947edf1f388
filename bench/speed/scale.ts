import { median, perSecond, timeMs } from "../support/load.ts";
import type { Inspector } from "./inspector.ts";
import { postAll, type Rig, startSink, type Tenant } from "./rig.ts";

const SEARCH_ROUNDS = 15;
const INGEST_ROUNDS = 5;
const INGEST_EVENTS = 2000;
const RARE = 60;

/** Each finds a full page at either size, so that the two do the same work. */
const SEARCHES = [
  "",
  "from=2026-01-10&to=2026-01-12",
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
  "q=zeppelin",
  "q=sample",
];

export interface AtSize {
  events: number;
  search_ms: Record<string, number>;
  ingest_per_second: number;
  drain_seconds: number;
  drain_heap_mb: number;
  export_seconds: number;
  export_heap_mb: number;
}

async function fill(tenant: Tenant, events: number): Promise<void> {
  const rare = {
    event_type: "rare",
    actor_id: "sample-rare",
    actor_email: "rare@example.com",
    resource_id: "sample-rare",
    description: "zeppelin",
  };
  // The rare events lie in ten places, from the log's start to its end.
  for (let part = 0; part < 10; part++) {
    await tenant.post(Buffer.from(JSON.stringify(Array(RARE / 10).fill(rare))));
    await postAll(tenant.post, events / 10, 1000, 2);
  }
}

async function countLines(url: string, token: string): Promise<number> {
  const response = await fetch(url, { headers: { authorization: `Bearer ${token}` } });
  let lines = 0;
  for await (const chunk of response.body ?? []) {
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
  }
  return lines;
}

export async function measureAtSize(
  { service, api, addTenant }: Rig,
  inspector: Inspector,
  events: number,
): Promise<AtSize> {
  const [tenant, sink] = [await addTenant(), await startSink()];
  const destination = await tenant.addDestination(sink, { batch: { max_events: 100 } });
  await api("POST", `${destination}/pause`, {});
  await fill(tenant, events);

  const search_ms: AtSize["search_ms"] = {};
  for (const query of SEARCHES) {
    const firstPage = async (): Promise<void> => {
      const { data } = await api<{ data: unknown[] }>("GET", `${tenant.path}/events?${query}`);
      if (data.length !== 50) throw new Error(`"${query}" found ${data.length} events`);
    };
    const times: number[] = [];
    for (let round = 0; round < SEARCH_ROUNDS; round++) times.push(await timeMs(firstPage));
    search_ms[query || "no filter"] = median(times);
  }

  const measured = async (work: () => Promise<unknown>): Promise<[seconds: number, heapMb: number]> => {
    let ms = 0;
    const heapMb = await inspector.peakHeapMb(async () => {
      ms = await timeMs(work);
    });
    return [ms / 1000, heapMb];
  };
  const [drain_seconds, drain_heap_mb] = await measured(() =>
    Promise.all([api("POST", `${destination}/resume`, {}), sink.waitFor(events + RARE)]),
  );
  await api("POST", `${destination}/pause`, {});
  const [export_seconds, export_heap_mb] = await measured(async () => {
    const lines = await countLines(`${service.url}${tenant.path}/export?platform=false`, service.adminToken);
    if (lines !== events + RARE) throw new Error(`The export has ${lines} events`);
  });

  const rates: number[] = [];
  for (let round = 0; round < INGEST_ROUNDS; round++)
    rates.push(await perSecond(INGEST_EVENTS, () => postAll(tenant.post, INGEST_EVENTS, 100, 4)));
  await tenant.remove();
  return {
    events,
    search_ms,
    ingest_per_second: median(rates),
    drain_seconds,
    drain_heap_mb,
    export_seconds,
    export_heap_mb,
  };
}
