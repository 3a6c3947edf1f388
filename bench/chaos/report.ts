import { CAVEAT } from "../model/settings.ts";
import type { Fault } from "./faulty-receiver.ts";
import type { Ingest } from "./ingest.ts";
import type { PlatformResult } from "./platform.ts";
import { missingIds, type Stream } from "./streams.ts";

export interface Restart {
  spawnedMs: number;
  listeningMs: number;
}

export interface StreamResult {
  name: string;
  expected: number;
  lost: number;
  duplicates: number;
  faults: Partial<Record<Fault, number>>;
  /** From each restart's spawn, so start-up is included. Null if nothing arrived before the next one. */
  first_delivery_ms: (number | null)[];
}

export interface Result {
  passed: boolean;
  seed: number;
  duration_ms: number;
  acknowledged_events: number;
  ingest: Ingest["counts"] & { requests: number };
  startup_ms: number[];
  /** Events that had yet to arrive, counted once for each stream. */
  owed_at_last_kill: number;
  drain_ms: number;
  streams: StreamResult[];
  /** Only under the model. */
  platform?: PlatformResult;
  problems: string[];
}

export function summarizeStream(stream: Stream, restarts: Restart[]): StreamResult {
  const { arrivals, held } = stream.receiver;
  const faults: StreamResult["faults"] = {};
  for (const fault of stream.receiver.faults) faults[fault] = (faults[fault] ?? 0) + 1;
  return {
    name: stream.name,
    expected: stream.expected.size,
    lost: missingIds(stream).size,
    duplicates: arrivals.length - held.size,
    faults,
    first_delivery_ms: restarts.map(({ spawnedMs }, at) => {
      // A request of the killed process may still be in a socket's buffer, and no start-up is this quick.
      const first = arrivals.find(({ atMs }) => atMs > spawnedMs + 250);
      const nextMs = restarts[at + 1]?.spawnedMs ?? Number.POSITIVE_INFINITY;
      return first && first.atMs < nextMs ? first.atMs - spawnedMs : null;
    }),
  };
}

function seconds(ms: number | null): string {
  return ms === null ? "-" : (ms / 1000).toFixed(1);
}

export function printResult(result: Result): void {
  const { ingest, streams, startup_ms, platform } = result;
  const rows = streams.map(({ name, expected, lost, duplicates, first_delivery_ms }) => [
    name,
    { expected, lost, duplicates, "restart to first delivery (s)": first_delivery_ms.map(seconds).join(" ") },
  ]);
  console.table(Object.fromEntries(rows));
  const faults = Map.groupBy(
    streams.flatMap((stream) => Object.entries(stream.faults)),
    ([fault]) => fault,
  );
  const faultCounts = [...faults].map(([fault, own]) => `${own.reduce((sum, [, n]) => sum + n, 0)} ${fault}`);
  const lost = streams.reduce((sum, stream) => sum + stream.lost, 0);
  const lines = [
    `Receiver faults: ${faultCounts.join(", ")}`,
    `Ingest: ${ingest.requests} requests; ${ingest.unanswered_requests} unanswered and ${ingest.refused_requests} refused, then sent again, which found ${ingest.events_already_stored} events already stored`,
    `Start-up after each kill (s): ${startup_ms.map(seconds).join(" ")}`,
    `After the last kill: ${result.owed_at_last_kill} arrivals owed, waited ${seconds(result.drain_ms)} s`,
    ...(platform
      ? [
          `${CAVEAT}: ${platform.faults} calls to objects failed, D1 was down in ${platform.d1_outages} lives, and calls went ${platform.greatest_depth} deep`,
        ]
      : []),
    ...result.problems,
    `${result.passed ? "PASSED" : "FAILED"}: ${result.acknowledged_events} events acknowledged, ${startup_ms.length} kills, ${lost} lost, seed ${result.seed}, ${seconds(result.duration_ms)} s`,
  ];
  console.log(lines.join("\n"));
}
