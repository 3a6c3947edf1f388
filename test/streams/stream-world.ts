// The real engine and SQLite storage inside a simulated world: its clock, log, queue, consumers and receiver
// are all driven by one seeded generator, and each of them misbehaves while `faulty` is set.

import { migrate } from "../../src/lib/object-storage.ts";
import { Engine, storedSubscription } from "../../src/streams/engine.ts";
import { ENDPOINT_MIGRATIONS } from "../../src/streams/tables/migrations.ts";
import { resolveDestination } from "../../src/vendors/config/resolve.ts";

export const ENVIRONMENT = "production";

export function seeded(seed) {
  let state = seed;
  const random = () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), state | 1);
    return ((mixed ^ (mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61))) >>> 0) / 2 ** 32;
  };
  return Object.assign(random, {
    chance: (probability) => random() < probability,
    below: (limit) => Math.floor(random() * limit),
    pick: (choices) => choices[Math.floor(random() * choices.length)],
  });
}

export class World {
  now = 1_000_000;
  faulty = true;
  /** The receiver's verdict on everything, or null while it works. */
  outage = null;
  log = [];
  /** Sequence numbers in the order that the receiver took them. */
  received = [];
  alerts = new Map();
  alarmMs = null;
  /** Things that will happen: messages, reports and wake-ups. */
  agenda = [];
  grants = 0;
  #resting = false;
  #reads = 0;
  #told = 0;
  #commands = 0;

  constructor(storage, random, settings) {
    this.random = random;
    migrate(storage, ENDPOINT_MIGRATIONS);
    const exec = (statement, ...values) => {
      if (/^\s*(INSERT|UPDATE|DELETE)/.test(statement)) this.#maybeFail(0.01);
      return storage.sql.exec(statement, ...values);
    };
    this.sql = storage.sql;
    this.storage = {
      kv: storage.kv,
      sql: { exec },
      transactionSync: (work) => storage.transactionSync(work),
    };
    const body = { name: "Model", http: { url: "https://example.com/" }, ...settings };
    this.config = resolveDestination(undefined, body, { environments: [ENVIRONMENT], allowPrivate: false });
    const destination = {
      id: "dst_model",
      tenant_uid: "log",
      config: this.config,
      switched_at: {},
      version: 0,
    };
    this.subscription = { destination, streaming: true, streaming_switched_at: 0 };
    this.restart();
  }

  #fault(probability) {
    return this.faulty && this.random.chance(probability);
  }

  #maybeFail(probability) {
    if (this.#fault(probability)) throw new Error("injected");
  }

  /** Whether the call got through. Any error but an injected one is a defect. */
  async #try(call) {
    try {
      return { value: await call() };
    } catch (error) {
      if (error.message !== "injected") throw error;
      return undefined;
    }
  }

  #later(delayMs, run) {
    this.agenda.push({ atMs: this.now + delayMs, run });
  }

  /** Schedules a message, which a faulty world loses, repeats or delays. */
  #post(run) {
    if (this.#fault(0.1)) return;
    if (this.#fault(0.1)) this.#later(this.random.below(60_000), run);
    this.#later(this.#fault(0.1) ? this.random.below(40_000) : this.random.below(50), run);
  }

  restart() {
    const ports = {
      now: () => this.now,
      random: this.random,
      read: async (request) => this.#read(request),
      summon: async () => {
        this.#maybeFail(0.05);
        this.#post(() => this.#exchange(null));
      },
      publish: async (alerts) => {
        this.#maybeFail(0.3);
        for (const alert of alerts) this.alerts.set(alert.id, alert);
      },
      ringBy: (atMs) => {
        this.alarmMs = Math.min(this.alarmMs ?? atMs, atMs);
      },
      logError: (_event, error) => {
        if (error.message !== "injected") this.defect = error;
      },
    };
    this.engine = new Engine(this.storage, ports, storedSubscription(this.storage) ?? this.subscription);
  }

  #read({ after, through = this.log.length, limit, newest }) {
    this.#maybeFail(0.05);
    this.#resting = false;
    this.#reads++;
    const range = this.log.slice(after, through).filter(({ environment }) => environment === ENVIRONMENT);
    const events = (newest ? range.reverse() : range).slice(0, limit);
    const scanned_through = events.length === limit ? events.at(-1).sequence : Math.max(after, through);
    return { events, scanned_through, at_end: scanned_through >= through };
  }

  append(fields) {
    const sequence = this.log.length + 1;
    const event = {
      sequence,
      id: `e${sequence}`,
      environment: ENVIRONMENT,
      event_type: "wanted",
      forward: 1,
    };
    this.log.push({
      ...event,
      category: "audit",
      severity: "info",
      recorded_ms: this.now,
      bytes: 300,
      ...fields,
    });
  }

  /** As the log does it, but with no alarm to make up for an Endpoint that wrongly says it is behind. */
  async wake() {
    if (this.#resting) return;
    const reads = this.#reads;
    const tail = this.random.chance(0.6)
      ? { after: this.#told, events: this.log.slice(this.#told) }
      : undefined;
    this.#told = this.log.length;
    const result = this.#fault(0.1) ? undefined : await this.#try(() => this.engine.wake(tail));
    if (result) this.#resting = result.value.behind && reads === this.#reads;
    else this.#later(10_000, () => this.wake());
  }

  #answer(sequences) {
    const events = sequences.map((sequence) => this.log[sequence - 1]);
    if (this.outage) return this.outage;
    if (events.some(({ bad }) => bad)) return { kind: "refused", error: "bad" };
    if (this.#fault(0.03)) return { kind: "our_fault", error: "ours" };
    if (this.#fault(0.05))
      return { kind: "retry", error: "busy", retry_after_ms: this.random.pick([undefined, 3000]) };
    this.received.push(...sequences);
    // The receiver has the events, but its answer is lost.
    return this.#fault(0.03) ? { kind: "retry", error: "reset" } : { kind: "accepted" };
  }

  async #exchange(report) {
    const grant = (
      await this.#try(() => this.engine.exchange(ENVIRONMENT, report, !report || this.random.chance(0.8)))
    )?.value;
    if (!grant) return;
    this.grants++;
    const outcomes = [];
    for (const { id, sequences } of grant.deliveries) {
      const verdict = this.#answer(sequences);
      outcomes.push({ delivery_id: id, attempt: { at: "" }, parts: [{ sequences, verdict }] });
      const stops = verdict.kind !== "accepted" && (this.config.ordered || this.random.chance(0.4));
      if (stops || this.random.chance(0.05)) break;
    }
    this.#post(() => this.#exchange({ lease_id: grant.lease_id, outcomes }));
  }

  /** The outbox repeats a change until it gets through, and sometimes once more. */
  async #insist(call) {
    while (!(await this.#try(call)) || this.#fault(0.2));
  }

  configure(changes = {}) {
    this.config = { ...this.config, ...changes };
    const { destination } = this.subscription;
    this.subscription = {
      ...this.subscription,
      destination: { ...destination, config: this.config, version: destination.version + 1 },
    };
    return this.#insist(() => this.engine.configure(this.subscription));
  }

  command(command) {
    const number = ++this.#commands;
    return this.#insist(() => this.engine.command(number, { ...command, environments: [ENVIRONMENT] }));
  }

  /** Does the next thing that is due by `untilMs`. Returns false if there is none. */
  async step(untilMs) {
    const [first] = this.agenda.sort((a, b) => a.atMs - b.atMs);
    const atMs = Math.min(first?.atMs ?? Number.POSITIVE_INFINITY, this.alarmMs ?? Number.POSITIVE_INFINITY);
    if (atMs > untilMs) return false;
    this.now = Math.max(this.now, atMs);
    if (first?.atMs === atMs) await this.agenda.shift().run();
    else {
      this.alarmMs = null;
      await this.#try(() => this.engine.onAlarm());
    }
    if (this.defect) throw this.defect;
    return true;
  }

  get state() {
    return this.engine.stream(ENVIRONMENT).state;
  }

  deliveries() {
    const rows = this.sql.exec("SELECT status, cause, replay_id, sequences FROM deliveries").toArray();
    return rows.map((row) => ({ ...row, sequences: JSON.parse(row.sequences) }));
  }
}
