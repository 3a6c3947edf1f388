import { MINUTE_MS, SECOND_MS } from "../lib/time.ts";
import type { Trouble } from "../protocol/endpoint.ts";
import type { ReadPage, ReadRequest } from "../protocol/log.ts";
import type { Engine, Ports } from "./engine.ts";
import { hindranceOf } from "./queries.ts";
import { requestFor } from "./rules/planner.ts";
import type { Stream } from "./rules/state.ts";

const LAGGING_AFTER_MS = MINUTE_MS;
const TROUBLES_KEY = "reported_troubles";

interface Watch {
  trouble: Trouble | null;
  /** When the oldest event that the stream has yet to deliver was recorded. */
  waiting_since_ms: number | null;
  /** When the stream will count as lagging, if it delivers nothing until then. */
  lags_at_ms: number | null;
}

/** Whether an operator should hear of a stream. */
async function watch(stream: Stream, read: (request: ReadRequest) => Promise<ReadPage>): Promise<Watch> {
  const { state, destination, tables, now } = stream;
  if (!state.active) return { trouble: null, waiting_since_ms: null, lags_at_ms: null };
  const held = tables.deliveries.oldestPending(state.environment);
  const after = Math.min(held === null ? Number.POSITIVE_INFINITY : held - 1, state.position);
  const [range = { after }] = tables.timeline.rangesPast(state.environment, after);
  const [oldest] = (await read({ ...requestFor(stream, range, 1), with_bodies: false })).events;
  const waiting_since_ms = oldest?.recorded_ms ?? null;
  const lagsAtMs = oldest
    ? oldest.recorded_ms + destination.config.batch.max_wait_seconds * SECOND_MS + LAGGING_AFTER_MS
    : null;
  const lagging = lagsAtMs !== null && lagsAtMs <= now ? "lagging" : null;
  const hindrance = hindranceOf(stream) ?? lagging;
  const trouble = hindrance ?? (tables.deliveries.hasStanding(state.environment) ? "failed_events" : null);
  return { trouble, waiting_since_ms, lags_at_ms: hindrance ? null : lagsAtMs };
}

type List = (troubles: Record<string, Trouble>) => Promise<void>;

/** Keeps the operator's list of troubled streams true for one destination. */
export class Watcher {
  readonly #engine: Engine;
  readonly #kv: SyncKvStorage;
  readonly #ports: Ports;
  readonly #list: List;
  #stopped = false;

  constructor(engine: Engine, kv: SyncKvStorage, ports: Ports, list: List) {
    this.#engine = engine;
    this.#kv = kv;
    this.#ports = ports;
    this.#list = list;
  }

  /** The storage is being erased, and nothing more may be written to it. */
  stop(): void {
    this.#stopped = true;
  }

  async lagSeconds(environment: string): Promise<number> {
    const { waiting_since_ms } = await watch(this.#engine.stream(environment), this.#ports.read);
    return waiting_since_ms === null ? 0 : Math.max(0, this.#ports.now() - waiting_since_ms) / SECOND_MS;
  }

  /** Runs from the alarm that follows every change to a stream, so it adds nothing to the delivery path. */
  async report(): Promise<void> {
    if (this.#stopped) return;
    const { now, read, ringBy, logError } = this.#ports;
    try {
      const troubles: Record<string, Trouble> = {};
      for (const environment of this.#engine.tables.environments()) {
        const { trouble, lags_at_ms } = await watch(this.#engine.stream(environment), read);
        if (trouble) troubles[environment] = trouble;
        if (lags_at_ms !== null) ringBy(lags_at_ms);
      }
      const text = JSON.stringify(troubles);
      if (text === (this.#kv.get(TROUBLES_KEY) ?? "{}")) return;
      await this.#list(troubles);
      if (!this.#stopped) this.#kv.put(TROUBLES_KEY, text);
    } catch (error) {
      logError("trouble_report_failed", error);
      ringBy(now() + MINUTE_MS);
    }
  }
}
