import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bodyOf, type Rig, startRig, startSink } from "../speed/rig.ts";
import { type Counts, METER_PATH, NO_COUNTS } from "./counters.ts";

const MILLION = 1e6;
const DAY_MS = 86_400_000;
const QUIET_MS = 300;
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

/** The counts once nothing more is happening. */
async function settledCounts({ api }: Rig): Promise<Counts> {
  for (let before = ""; ; await sleep(QUIET_MS)) {
    const counts = await api<Counts>("GET", METER_PATH);
    if (JSON.stringify(counts) === before) return counts;
    before = JSON.stringify(counts);
  }
}

async function billFor(rig: Rig, events: number, work: () => Promise<unknown>): Promise<Bill> {
  const before = await settledCounts(rig);
  await work();
  const after = await settledCounts(rig);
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

export type Costs = Record<"batched" | "one_by_one" | "pruning", Bill>;

/** Each request is delivered before the next is made, so no two share a wake-up or a message: the dearest case. */
export async function measureCost(): Promise<Costs> {
  const rig = await startRig({ main: join(import.meta.dirname, "metered-worker.ts") });
  const stream = async (events: number, size: number): Promise<Bill> => {
    const [tenant, sink] = [await rig.addTenant(), await startSink()];
    await tenant.addDestination(sink, { batch: { max_events: size } });
    return billFor(rig, events, async () => {
      for (let index = 0; index < events / size; index++) {
        await tenant.post(bodyOf(size, index));
        await sink.waitFor((index + 1) * size);
        await sleep(5);
      }
    });
  };
  const batched = await stream(20_000, 100);
  const pruning = await billFor(rig, 20_000, () =>
    rig.service.fireCron("23 3 * * *", new Date(Date.now() + 31 * DAY_MS)),
  );
  const one_by_one = await stream(500, 1);
  await rig.service.stop();
  return { batched, one_by_one, pruning };
}
