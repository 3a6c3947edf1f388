import { DurableObject } from "cloudflare:workers";
import { publishAlerts } from "../control/alerts/publish.ts";
import { OPERATOR_LOG } from "../control/changes/operator-log.ts";
import { tenantByUid } from "../control/tenants/lookup.ts";
import { emptyTally, type Tally } from "../events/tally.ts";
import { logError } from "../lib/logger.ts";
import { Alarm, migrate, schemaVersion } from "../lib/object-storage.ts";
import { MINUTE_MS } from "../lib/time.ts";
import { type Env, endpointOf } from "../protocol/env.ts";
import type {
  AppendRequest,
  AppendResult,
  ChainPage,
  ChainRequest,
  CountRequest,
  EventHeader,
  Extent,
  LogObject,
  ReadPage,
  ReadRequest,
  SearchPage,
  SearchRequest,
  TallyRequest,
} from "../protocol/log.ts";
import { Capacity } from "./capacity.ts";
import { extentOf, readChain } from "./chain-reads.ts";
import { EventTable } from "./event-table.ts";
import { GroupCommit } from "./group-commit.ts";
import { LOG_MIGRATIONS } from "./migrations.ts";
import { deletePrunedRows, lastRecordedBefore, pruneThrough } from "./prune.ts";
import { RateLimit } from "./rate-limit.ts";
import { type LogTables, search, tallyEvents } from "./search.ts";
import { SearchIndex } from "./search-index.ts";
import { countForStream, readForStream } from "./stream-reads.ts";
import { Wakeups } from "./wakeups.ts";

interface OpenLog extends LogTables {
  wakeups: Wakeups;
  capacity: Capacity;
}

const TENANT_ID_KEY = "tenant_id";

/** One tenant's append-only log. */
export class TenantLog extends DurableObject<Env> implements LogObject {
  readonly #alarm = new Alarm(this.ctx);
  readonly #commits = new GroupCommit();
  readonly #rate = new RateLimit();
  #log: OpenLog | undefined = schemaVersion(this.ctx.storage) > 0 ? this.#load() : undefined;

  #load(): OpenLog {
    const { storage } = this.ctx;
    migrate(storage, LOG_MIGRATIONS);
    return {
      events: new EventTable(storage, storage.kv.get<string>(TENANT_ID_KEY) ?? ""),
      index: new SearchIndex(storage),
      capacity: new Capacity(storage, this.#alarm, (alerts) =>
        publishAlerts(this.env, this.ctx.id.name ?? "", alerts),
      ),
      wakeups: new Wakeups(storage, this.#alarm, (destinationId, tail) =>
        endpointOf(this.env, destinationId).wake(tail),
      ),
    };
  }

  /** Creates the tables on first use, unless the tenant is gone: a late call must not bring an erased log back. */
  async #create(): Promise<OpenLog | undefined> {
    const name = this.ctx.id.name ?? "";
    const tenant = name === OPERATOR_LOG ? { id: name } : await tenantByUid(this.env, name);
    if (tenant && !this.#log) {
      this.ctx.storage.kv.put(TENANT_ID_KEY, tenant.id);
      this.#log = this.#load();
    }
    return this.#log;
  }

  async append(request: AppendRequest): Promise<AppendResult> {
    await this.#commits.nextTurn();
    const log = this.#log ?? (await this.#create());
    if (!log) return { kind: "tenant_gone" };
    const { drafts, limits } = request;
    if (limits && log.capacity.isFull(limits.storage_bytes)) return { kind: "storage_full" };
    const wait = limits ? this.#rate.take(drafts.length, limits.events_per_second, Date.now()) : 0;
    if (wait > 0) return { kind: "rate_limited", retry_after_seconds: wait };

    const { added = [], ...result } = log.events.append(request, Date.now());
    if (added.length === 0) return result;
    const bytes = added.reduce((sum, event) => sum + event.bytes, 0);
    log.capacity.grew(bytes);
    log.wakeups.grew(added);
    try {
      log.index.catchUp(log.events.head.sequence, bytes);
    } catch (error) {
      // The events are stored and searchable all the same; the next append indexes them.
      logError("indexing_failed", error);
    }
    return result;
  }

  head(): number {
    return this.#log?.events.head.sequence ?? 0;
  }

  find(id: string): Required<EventHeader> | null {
    return this.#log?.events.find(id) ?? null;
  }

  bodies(sequences: number[]): (string | null)[] {
    return this.#log?.events.bodies(sequences) ?? sequences.map(() => null);
  }

  search(request: SearchRequest): SearchPage {
    return this.#log
      ? search(this.#log, request)
      : { bodies: [], rest: null, pruned_through: request.through ?? 0 };
  }

  tally(request: TallyRequest): { tally: Tally; rest: SearchPage["rest"] } {
    return this.#log ? tallyEvents(this.#log, request) : { tally: emptyTally(request.interval), rest: null };
  }

  extent(): Extent {
    return extentOf(this.#log?.events);
  }

  chain(request: ChainRequest): ChainPage {
    return readChain(this.#log?.events, request);
  }

  lastRecordedBefore(cutoffMs: number): number {
    return this.#log ? lastRecordedBefore(this.#log.events, cutoffMs) : 0;
  }

  prune(through: number, retentionDays: number): Extent {
    const added = this.#log ? pruneThrough(this.#log.events, through, retentionDays) : [];
    if (added.length > 0) {
      this.#log?.wakeups.grew(added);
      this.#alarm.ringBy(Date.now());
    }
    return this.extent();
  }

  read(destinationId: string, request: ReadRequest): ReadPage {
    if (!this.#log) return { events: [], scanned_through: request.after, at_end: true };
    this.#log.wakeups.sawRead(destinationId);
    return readForStream(this.#log, request);
  }

  count(request: CountRequest): number {
    return this.#log ? countForStream(this.#log, request) : 0;
  }

  async subscribe(destinationId: string, environments: (string | null)[]): Promise<void> {
    (this.#log ?? (await this.#create()))?.wakeups.subscribe(destinationId, environments);
  }

  async erase(): Promise<void> {
    this.#log = undefined;
    this.#alarm.forget();
    await this.ctx.storage.deleteAll();
  }

  override async alarm(): Promise<void> {
    this.#alarm.forget();
    const log = this.#log;
    if (!log) return;
    // Started first, so that trouble with deleting holds up no stream.
    const waking = log.wakeups.onAlarm();
    try {
      if (deletePrunedRows(log.events)) this.#alarm.ringBy(Date.now());
      await log.capacity.publish();
    } catch (error) {
      logError("alarm_failed", error);
      this.#alarm.ringBy(Date.now() + MINUTE_MS);
    }
    await waking;
  }
}
