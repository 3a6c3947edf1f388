// The parts that measure the large log.

import { setTimeout as sleep } from "node:timers/promises";
import { timeMs } from "../support/load.ts";
import { bodyOf } from "../support/traffic.ts";
import { type FilledLog, fillLog, KNOWN_EVENTS, settledUsage } from "./filled-log.ts";
import { Inspector, printProfile } from "./inspector.ts";
import { options } from "./options.ts";
import {
  count,
  EMPTY_MIX,
  heavyReads,
  NEEDLES,
  QUERIES,
  type Read,
  SEARCHES,
  searchEverything,
  searchForNothing,
  UNFILTERED,
  UNINDEXED,
} from "./reads.ts";
import { atLeast, atMost, record } from "./results.ts";
import { bothLogs, EARLIER, LARGE_EVENTS, ourLog } from "./subjects.ts";
import { ingestBatches } from "./throughput.ts";
import { takeTurns } from "./turns.ts";

const TABLE = `A log of ${LARGE_EVENTS.toLocaleString("en")} events`;
const LOOK_UPS = { rounds: KNOWN_EVENTS - 1, warmUp: true };
/** A read of the whole log is long enough to warm itself up, and can be too long to repeat. */
const WHOLE_LOG = { rounds: 5, warmUp: false, budgetMs: 8000 };
const APPEND_GAP_MS = 10;
const TIMES = 10;
/** Of the large log's size. Under 1, because some of that size is outside any volume. */
const VOLUME_SHARE = 0.9;

function lookUp(read: Read, ours: FilledLog, theirs: FilledLog | undefined): ReturnType<typeof takeTurns> {
  return takeTurns(LOOK_UPS, (round) => read(ours, round), theirs && ((round) => read(theirs, round)));
}

export async function bytes(): Promise<void> {
  const [log, earlier] = await bothLogs();
  const each = ({ usage }: FilledLog): number[] => [usage.storage_bytes / usage.events];
  record(TABLE, {
    work: "Stored for an event",
    unit: "bytes",
    ours: each(log),
    against: EARLIER,
    theirs: earlier && each(earlier),
    target: atMost(300, "figure"),
  });
}

export async function search(): Promise<void> {
  const [log, earlier] = await bothLogs();
  for (const [name, read] of SEARCHES) {
    const [ours, theirs] = await lookUp(read, log, earlier);
    const work = `First page, ${name}`;
    record(TABLE, { work, unit: "ms", ours, against: EARLIER, theirs, target: atMost(5) });
  }
}

export async function queries(): Promise<void> {
  const log = await ourLog();
  const [, unfiltered] = UNFILTERED;
  for (const [name, read] of QUERIES) {
    const [ours, theirs] = await takeTurns(
      LOOK_UPS,
      (round) => read(log, round),
      (round) => unfiltered(log, round),
    );
    record(TABLE, {
      work: `First page, ${name}`,
      unit: "ms",
      ours,
      against: "no filter",
      theirs,
      target: atMost(5),
    });
  }
  const [ours] = await takeTurns(WHOLE_LOG, () => searchEverything(log), undefined);
  record(TABLE, { work: `No match and no index, to the end: \`query=${UNINDEXED}\``, unit: "ms", ours });
  if (options.profile) await printProfile(log.rig.service, () => searchEverything(log));
}

export async function stats(): Promise<void> {
  const [log, earlier] = await bothLogs();
  const rate = async (of: FilledLog): Promise<number> => (1000 * of.usage.events) / (await count(of));
  const [ours, theirs] = await takeTurns(WHOLE_LOG, () => rate(log), earlier && (() => rate(earlier)));
  const work = "Counting with `T/stats`";
  record(TABLE, { work, unit: "events/s", ours, against: EARLIER, theirs, target: atLeast(8) });
  if (options.profile) await printProfile(log.rig.service, () => count(log));
}

export async function mix(): Promise<void> {
  const log = await ourLog();
  const [ours, theirs] = await takeTurns(
    WHOLE_LOG,
    () => searchForNothing(log),
    () => count(log),
  );
  const work = `No match, to the end: \`${EMPTY_MIX}\``;
  record(TABLE, { work, unit: "ms", ours, against: "our count", theirs, target: atMost(1) });
  if (options.profile) await printProfile(log.rig.service, () => searchForNothing(log));
}

export async function waits(): Promise<void> {
  const log = await ourLog();
  const append = (): Promise<number> => timeMs(() => log.tenant.post(bodyOf(log.tenant.traffic.event())));
  // The first pays for a connection and for looking up the key.
  await append();
  let [longestMs, reading] = [0, true];
  const keepAppending = async (): Promise<void> => {
    for (; reading; await sleep(APPEND_GAP_MS)) longestMs = Math.max(longestMs, await append());
  };
  const reads = heavyReads(log).finally(() => {
    reading = false;
  });
  await Promise.all([reads, keepAppending()]);
  const work = "Longest append during a count, a search with no match and an export";
  record(TABLE, { work, unit: "ms", ours: [longestMs] });
}

async function peakHeapMb(log: FilledLog): Promise<number> {
  await settledUsage(log.tenant);
  return (await Inspector.attach(log.rig.service)).peakHeapMb(() => heavyReads(log));
}

export async function volumes(): Promise<void> {
  const log = await ourLog();
  const VOLUME_BYTES = String(Math.round(VOLUME_SHARE * log.usage.storage_bytes));
  const larger = await fillLog(options.worker, TIMES * log.events, { VOLUME_BYTES });
  const table = `A log of ${larger.events.toLocaleString("en")} events, with \`VOLUME_BYTES=${VOLUME_BYTES}\``;
  const against = `${log.events.toLocaleString("en")} events`;
  record(table, {
    work: "Spread over",
    unit: "volumes",
    ours: [larger.usage.volumes ?? 0],
    target: atLeast(TIMES, "figure"),
  });
  for (const [name, read] of NEEDLES) {
    const [ours, theirs] = await lookUp(read, larger, log);
    record(table, { work: `First page, ${name}`, unit: "ms", ours, against, theirs, target: atMost(3) });
  }
  const [ours, theirs] = await takeTurns(
    { rounds: 5, warmUp: true },
    () => ingestBatches(larger.tenant),
    () => ingestBatches(log.tenant),
  );
  const work = "Ingest, 100 events a request";
  record(table, { work, unit: "events/s", ours, against, theirs, target: atLeast(0.7) });
  const [largerMb, largeMb] = await Promise.all([peakHeapMb(larger), peakHeapMb(log)]);
  record(table, {
    work: "Peak heap during a count, a search with no match and an export",
    unit: "MB",
    ours: [largerMb],
    against,
    theirs: [largeMb],
    // Flat, but for the chance of when a sample falls.
    target: atMost(1.5),
  });
  await larger.rig.service.stop();
}
