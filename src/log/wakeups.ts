import { logError } from "../lib/logger.ts";
import type { Alarm } from "../lib/object-storage.ts";
import type { EventHeader, Tail } from "../protocol/log.ts";

type Wake = (destinationId: string, tail: Tail | undefined) => Promise<{ behind: boolean }>;

/** For each destination, the environments that it streams; `null` stands for platform events. */
type Subscriptions = Map<string, (string | null)[]>;

interface Progress {
  /** The log has grown since the Endpoint last heard. */
  owed: boolean;
  calling: boolean;
  /** The Endpoint is behind and will read again unasked, so only the alarm wakes it. */
  resting: boolean;
  reads: number;
  /** The end of the log at the last call. */
  told: number;
}

const SUBSCRIPTIONS_KEY = "subscriptions";
const RETRY_MS = 10_000;
const MAX_TAIL_BYTES = 256 * 1024;

/** Tells Endpoints that the log has grown. Ingest never waits for it, and an alarm makes up for a lost call. */
export class Wakeups {
  readonly #storage: DurableObjectStorage;
  readonly #alarm: Alarm;
  readonly #wake: Wake;
  readonly #subscriptions: Subscriptions;
  readonly #progress = new Map<string, Progress>();
  /** The newest events, which go along with a wake-up. */
  readonly #newest: Required<EventHeader>[] = [];
  #newestBytes = 0;

  constructor(storage: DurableObjectStorage, alarm: Alarm, wake: Wake) {
    this.#storage = storage;
    this.#alarm = alarm;
    this.#wake = wake;
    this.#subscriptions = storage.kv.get<Subscriptions>(SUBSCRIPTIONS_KEY) ?? new Map();
  }

  subscribe(destinationId: string, environments: (string | null)[]): void {
    if (environments.length > 0) this.#subscriptions.set(destinationId, environments);
    else for (const entries of [this.#subscriptions, this.#progress]) entries.delete(destinationId);
    this.#storage.kv.put(SUBSCRIPTIONS_KEY, this.#subscriptions);
  }

  /** Call in the same turn as the append, so that the alarm commits with the events. */
  grew(added: Required<EventHeader>[]): void {
    this.#remember(added);
    const environments = new Set(added.map(({ environment }) => environment));
    for (const [destinationId, wanted] of this.#subscriptions) {
      if (!wanted.some((environment) => environments.has(environment))) continue;
      const progress = this.#progressOf(destinationId);
      progress.owed = true;
      this.#alarm.ringBy(Date.now() + RETRY_MS);
      if (!progress.resting) void this.#call(destinationId);
    }
  }

  #remember(added: Required<EventHeader>[]): void {
    this.#newest.push(...added);
    this.#newestBytes += added.reduce((sum, { bytes }) => sum + bytes, 0);
    const limit = this.#subscriptions.size > 0 ? MAX_TAIL_BYTES : 0;
    const listening = [...this.#progress.values()].filter(({ resting }) => !resting);
    const heard = Math.min((added[0]?.sequence ?? 0) - 1, ...listening.map(({ told }) => told));
    let dropped = 0;
    for (const { sequence, bytes } of this.#newest) {
      if (this.#newestBytes <= limit && sequence > heard) break;
      this.#newestBytes -= bytes;
      dropped++;
    }
    this.#newest.splice(0, dropped);
  }

  /** What is new since the last call, if all of that is still at hand. */
  #tailFor(progress: Progress): Tail | undefined {
    const [first] = this.#newest;
    const after = progress.told;
    progress.told = this.#newest.at(-1)?.sequence ?? 0;
    return first && after >= first.sequence - 1 && after > 0
      ? { after, events: this.#newest.slice(after + 1 - first.sequence) }
      : undefined;
  }

  sawRead(destinationId: string): void {
    const progress = this.#progressOf(destinationId);
    progress.resting = false;
    progress.reads++;
  }

  async onAlarm(): Promise<void> {
    const destinationIds = [...this.#subscriptions.keys()];
    await Promise.all(destinationIds.map((destinationId) => this.#call(destinationId)));
    const unsettled = destinationIds
      .map((id) => this.#progressOf(id))
      .some(({ owed, calling }) => owed || calling);
    if (unsettled) this.#alarm.ringBy(Date.now() + RETRY_MS);
  }

  #progressOf(destinationId: string): Progress {
    // After a restart nothing says who has heard, so everyone is owed a call.
    const progress = this.#progress.get(destinationId) ?? {
      owed: true,
      calling: false,
      resting: false,
      reads: 0,
      told: 0,
    };
    this.#progress.set(destinationId, progress);
    return progress;
  }

  async #call(destinationId: string): Promise<void> {
    const progress = this.#progressOf(destinationId);
    if (progress.calling || !progress.owed) return;
    progress.calling = true;
    try {
      do {
        progress.owed = false;
        const { reads } = progress;
        const { behind } = await this.#wake(destinationId, this.#tailFor(progress));
        // After a read, the answer may already be out of date.
        progress.resting = behind && reads === progress.reads;
      } while (progress.owed && !progress.resting);
    } catch (error) {
      progress.owed = true;
      logError("wake_failed", error, { destination_id: destinationId });
    } finally {
      progress.calling = false;
    }
  }
}
