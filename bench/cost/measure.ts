import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Rig, startCheckout, startSink, type Tenant } from "../speed/rig.ts";
import { tempDir } from "../support/cleanup.ts";
import { type Counts, METER_PATH, NO_COUNTS, type Reading } from "./counters.ts";

const MILLION = 1e6;
const DAY_MS = 86_400_000;
const POLL_MS = 100;
const QUIET_MS = 1500;
const SETTLE_MS = 120_000;
/** In place of an hour, so that the archive's last write falls within the run. */
const ARCHIVE_EVERY_SECONDS = "5";
const DAILY_CRON = "23 3 * * *";
/** The fates of pruned events go in the run after the events. */
const PRUNING_DAYS = [31, 62];
const OBJECT_GB = 0.128;

/** Dollars for one of each, at the paid plan's list prices of December 2026, with no monthly allowance. */
const PRICES: Counts = {
  requests: 0.3 / MILLION,
  // Written, read and deleted.
  queue_messages: (3 * 0.4) / MILLION,
  d1_rows_read: 0.001 / MILLION,
  d1_rows_written: 1 / MILLION,
  object_calls: 0.15 / MILLION,
  object_alarms: 0.15 / MILLION,
  object_seconds: (12.5 * OBJECT_GB) / MILLION,
  object_rows_read: 0.001 / MILLION,
  object_rows_written: 1 / MILLION,
  log_lines: 0.6 / MILLION,
  // For a month.
  bytes_stored: 0.2 / 1e9,
  r2_writes_and_lists: 4.5 / MILLION,
  r2_reads: 0.36 / MILLION,
  r2_bytes_stored: 0.015 / 1e9,
};

interface Bill {
  per_million_events: Counts;
  dollars: Counts;
  total_dollars: number;
}

function mapCounts(value: (name: keyof Counts) => number): Counts {
  return Object.fromEntries(
    Object.keys(NO_COUNTS).map((name) => [name, value(name as keyof Counts)]),
  ) as Counts;
}

async function poll(what: string, isDone: () => Promise<boolean>): Promise<void> {
  const untilMs = performance.now() + SETTLE_MS;
  for (; !(await isDone()); await sleep(POLL_MS)) {
    if (performance.now() > untilMs) throw new Error(`Gave up waiting for ${what}`);
  }
}

/** The counts once nothing more is happening, in the background either. */
async function settledCounts({ api }: Rig): Promise<Counts> {
  let [last, changedMs] = [NO_COUNTS, performance.now()];
  await poll("the Worker to fall idle", async () => {
    const { counts, busy } = await api<Reading>("GET", METER_PATH);
    if (busy || JSON.stringify(counts) !== JSON.stringify(last)) changedMs = performance.now();
    last = counts;
    return performance.now() - changedMs >= QUIET_MS;
  });
  return last;
}

function billFor(events: number, before: Counts, after: Counts): Bill {
  const per_million_events = mapCounts(
    (name) => (Math.max(0, after[name] - before[name]) * MILLION) / events,
  );
  const dollars = mapCounts((name) => per_million_events[name] * PRICES[name]);
  return {
    per_million_events,
    dollars,
    total_dollars: Object.values(dollars).reduce((sum, part) => sum + part, 0),
  };
}

export interface Cost {
  keeping: Bill;
  pruning: Bill;
  total_dollars: number;
}

/** The entry is written here because only the checkout knows which classes it exports. */
function startMetered(checkout: string): Promise<Rig> {
  const [real, meter] = [join(checkout, "src/index.ts"), join(import.meta.dirname, "metered-worker.ts")].map(
    (path) => JSON.stringify(path),
  );
  const main = join(tempDir(), "entry.js");
  writeFileSync(
    main,
    `import * as real from ${real}; import { metered } from ${meter};
     export * from ${real}; export default metered(real);`,
  );
  return startCheckout(checkout, { main, vars: { ARCHIVE_EVERY_SECONDS } });
}

async function awaitArchive(rig: Rig, tenant: Tenant): Promise<void> {
  // An earlier release is given the binding too, and does not use it.
  if (typeof (await tenant.usage()).archived_through !== "number") return;
  await poll("the archive", async () => {
    // First, because asking for the usage is itself counted.
    await settledCounts(rig);
    const { archived_through, last_sequence } = await tenant.usage();
    return (archived_through ?? 0) >= last_sequence;
  });
}

/** Each request is delivered before the next is made, so no two share a message: the dearest case. */
export async function measureCost(checkout: string, events: number, size: number): Promise<Cost> {
  const rig = await startMetered(checkout);
  const [tenant, sink] = [await rig.addTenant(), await startSink()];
  const destination = await tenant.addDestination(sink, { batch: { max_events: size } });
  const empty = await settledCounts(rig);

  for (const [index, body] of tenant.traffic.bodies(events, size).entries()) {
    await tenant.post(body);
    await sink.waitFor(Math.min(events, (index + 1) * size));
    await sleep(5);
  }
  await awaitArchive(rig, tenant);
  const full = await settledCounts(rig);

  let pruned = full;
  for (const days of PRUNING_DAYS) {
    await rig.service.fireCron(DAILY_CRON, new Date(Date.now() + days * DAY_MS));
    pruned = await settledCounts(rig);
  }
  const { first_sequence } = await tenant.usage();
  if (first_sequence <= events) throw new Error(`Pruning stopped at event ${first_sequence} of ${events}`);
  const left = await rig.api<{ data: unknown[] }>("GET", `${destination}/deliveries`);
  if (left.data.length > 0) throw new Error("Pruning left deliveries in the delivery log");
  await rig.service.stop();

  const [keeping, pruning] = [billFor(events, empty, full), billFor(events, full, pruned)];
  return { keeping, pruning, total_dollars: keeping.total_dollars + pruning.total_dollars };
}
