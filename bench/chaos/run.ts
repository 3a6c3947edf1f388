import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../support/random.ts";
import { type Service, spawnService } from "../support/service.ts";
import { until } from "../support/wait.ts";
import { Ingest } from "./ingest.ts";
import { Platform } from "./platform.ts";
import { type Restart, type Result, summarizeStream } from "./report.ts";
import { planRequests, TENANTS } from "./scenario.ts";
import { createStreams, missingIds, type Stream } from "./streams.ts";
import {
  checkAccount,
  checkArchive,
  checkLog,
  checkStream,
  readAccount,
  readArchive,
  readLog,
} from "./verify.ts";

const FULL_LENGTH: Length = { kills: 6, life_ms: [4_000, 14_000] };
/** Requests let go at once just before a kill, so that it cuts some of them off. */
const BURST_REQUESTS = 24;
/** Delivery must resume within this long, so a stream that has gained nothing for as long is stranded. */
const STALL_MS = 60_000;
/** So that kills fall among seals, new volumes and writes to the archive. */
const SMALL_VOLUMES = { VOLUME_BYTES: "500000", ARCHIVE_EVERY_SECONDS: "1" };
const SETTLE_MS = 60_000;

interface Length {
  kills: number;
  /** The least and the most time between two. */
  life_ms: [number, number];
}

export interface Options {
  seed: number;
  events: number;
  model?: boolean;
  length?: Length;
  signal: AbortSignal;
  onProgress: (line: string) => void;
}

function countMissing(streams: Stream[]): number {
  return streams.reduce((sum, stream) => sum + missingIds(stream).size, 0);
}

/** Spreads the requests up to a share of all over one life of the service, and returns at the moment to kill it. */
async function feed(ingest: Ingest, upTo: number, lifeMs: number, signal: AbortSignal): Promise<void> {
  const from = ingest.allowed;
  const to = Math.ceil(ingest.requests.length * upTo);
  const burst = Math.min(BURST_REQUESTS, to - from);
  const startedMs = Date.now();
  await until(() => {
    const share = Math.min(1, (Date.now() - startedMs) / lifeMs);
    ingest.allowed = from + Math.floor((to - burst - from) * share);
    return share === 1;
  }, signal);
  ingest.allowed = to;
  // Nothing may be left to send after the last kill: a new event would wake a stranded stream.
  const target = upTo === 1 ? to : to - burst / 2;
  await until(() => ingest.acknowledgedRequests >= target, signal);
}

/** Watches only the receivers, since even a GET of a destination makes it catch up. Returns the stalled. */
async function drain(streams: Stream[], signal: AbortSignal): Promise<Stream[]> {
  const progress = new Map(streams.map((stream) => [stream, { missing: Number.NaN, atMs: 0 }]));
  const stalled = new Set<Stream>();
  while (progress.size > 0) {
    await sleep(250);
    signal.throwIfAborted();
    for (const [stream, last] of progress) {
      const missing = missingIds(stream).size;
      if (missing === 0) progress.delete(stream);
      else if (missing !== last.missing) progress.set(stream, { missing, atMs: Date.now() });
      else if (Date.now() - last.atMs > STALL_MS) {
        stalled.add(stream);
        progress.delete(stream);
      }
    }
  }
  return [...stalled];
}

/** Lets the last retries finish, so that late duplicates and unwanted events are counted too. */
async function settle({ api }: Service, streams: Stream[]): Promise<void> {
  const deadlineMs = Date.now() + SETTLE_MS;
  for (const { destinationPath, environment } of streams) {
    while (Date.now() < deadlineMs) {
      const view = await api<{ streams: Record<string, { backlog: number }> }>("GET", destinationPath);
      if (view.streams[environment]?.backlog === 0) break;
      await sleep(250);
    }
  }
}

export async function runChaos(options: Options): Promise<Result> {
  const { seed, events, length: { kills, life_ms } = FULL_LENGTH, signal: outer, onProgress } = options;
  const startedMs = Date.now();
  const random = seededRandom(seed, "kills");
  const requests = planRequests(seed, events);
  const platform = options.model ? new Platform() : undefined;
  const spawn = (life: number, stateDir?: string): Promise<Service> =>
    platform?.spawn(life, SMALL_VOLUMES, stateDir) ?? spawnService({ stateDir, env: SMALL_VOLUMES });
  let service = await spawn(1);
  const streams = await createStreams(service.api, seed, requests);
  await platform?.disturb(service);

  const ingest = new Ingest(requests);
  const failed = new AbortController();
  const signal = AbortSignal.any([outer, failed.signal]);
  ingest.run(signal).catch((error: unknown) => failed.abort(error));

  const restarts: Restart[] = [];
  let owedAtLastKill = 0;
  for (let life = 1; life <= kills; life++) {
    ingest.api = service.api;
    await feed(ingest, life / kills, random.int(...life_ms), signal);
    ingest.api = null;
    await platform?.note(service);
    await service.kill();
    signal.throwIfAborted();
    owedAtLastKill = countMissing(streams);
    onProgress(`kill -9 ${life} of ${kills}: ${ingest.sequences.size} events acknowledged`);
    const spawnedMs = Date.now();
    service = await spawn(life + 1, service.stateDir);
    restarts.push({ spawnedMs, listeningMs: Date.now() });
  }

  onProgress(`Waiting for ${owedAtLastKill} arrivals, with no further call to the service`);
  const stalled = await drain(streams, signal);
  const drainedMs = Date.now();
  const problems = stalled.map(({ name }) => `${name}: incomplete, and nothing new for ${STALL_MS / 1000} s`);
  if (platform) problems.push(...(await platform.finish(service)));
  if (stalled.length === 0) await settle(service, streams);
  // Taken before the log is read, so that nothing which those calls set off can count as arrived.
  const observed = streams.map((stream) => ({ ...stream, receiver: structuredClone(stream.receiver) }));
  for (const { id } of TENANTS) {
    const log = await readLog(service.api, id, signal);
    const sent = requests.flatMap((request) => (request.tenantId === id ? request.events : []));
    problems.push(
      ...checkLog(id, log, sent, ingest.sequences),
      ...checkArchive(id, log, await readArchive(service, id, log.length, signal)),
    );
    for (const stream of observed.filter(({ tenantId }) => tenantId === id))
      problems.push(
        ...checkStream(stream, log),
        ...checkAccount(stream, log, await readAccount(service.api, stream)),
      );
  }

  return {
    passed: problems.length === 0,
    seed,
    duration_ms: Date.now() - startedMs,
    acknowledged_events: ingest.sequences.size,
    ingest: { requests: requests.length, ...ingest.counts },
    startup_ms: restarts.map(({ spawnedMs, listeningMs }) => listeningMs - spawnedMs),
    owed_at_last_kill: owedAtLastKill,
    drain_ms: drainedMs - (restarts.at(-1)?.spawnedMs ?? startedMs),
    streams: observed.map((stream) => summarizeStream(stream, restarts)),
    platform: platform?.result,
    problems,
  };
}
