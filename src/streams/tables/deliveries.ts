import { MAX_READ_SPAN } from "../../protocol/log.ts";
import type { DeliveryStatus } from "../../protocol/views.ts";

export type FailureCause = "exhausted" | "refused" | "unsendable" | "skipped";

export type Delivery = {
  n: number;
  id: string;
  environment: string;
  status: DeliveryStatus;
  cause: FailureCause | null;
  reason: string | null;
  first_sequence: number;
  last_sequence: number;
  events: number;
  bytes: number;
  created_ms: number;
  /** When a pending delivery may go again, or 0 if it is ready. */
  next_ms: number;
  attempted_ms: number;
  /** Attempts spent of the retry schedule. */
  tries: number;
  revivals: number;
  /** The stream's newest lease when it failed. A success under a later one shows that no outage was to blame. */
  failed_after_lease: number;
  /** It holds only alert events, so its failure must not raise another. */
  quiet: number;
  recheck: number;
  replay_id: string | null;
  /** These three are JSON lists. */
  sequences: string;
  event_ids: string;
  attempts: string;
};

export type Leasable = Pick<Delivery, "n" | "id" | "bytes" | "recheck" | "sequences">;

export interface Member {
  sequence: number;
  id: string;
}

export type NewDelivery = Pick<Delivery, "environment" | "bytes" | "created_ms" | "quiet"> &
  Partial<Delivery>;

const PROGRESS = [
  "status",
  "cause",
  "reason",
  "next_ms",
  "attempted_ms",
  "tries",
  "revivals",
  "failed_after_lease",
  "recheck",
  "attempts",
] as const;
const FIXED = [
  "n",
  "id",
  "environment",
  "first_sequence",
  "last_sequence",
  "events",
  "bytes",
  "created_ms",
  "quiet",
  "replay_id",
  "sequences",
  "event_ids",
] as const;
const COLUMNS = [...FIXED, ...PROGRESS];
const INSERT = `INSERT INTO deliveries (${COLUMNS}) VALUES (${COLUMNS.map(() => "?")})`;
const UPDATE = `UPDATE deliveries SET ${PROGRESS.map((column) => `${column} = ?`)} WHERE n = ?`;
const UNTRIED = {
  status: "pending",
  cause: null,
  reason: null,
  next_ms: 0,
  attempted_ms: 0,
  tries: 0,
  revivals: 0,
  failed_after_lease: 0,
  recheck: 0,
  replay_id: null,
  attempts: "[]",
} as const;

// SQLite uses the partial index only when a query repeats its condition.
export const OPEN = "environment = ? AND status != 'delivered'";
const PENDING = `${OPEN} AND status = 'pending'`;
const FAILED = `${OPEN} AND status = 'failed'`;
const BLAMED_ON_OUTAGE = "cause IN ('exhausted', 'refused') AND failed_after_lease >= ?";
const NOT_LEASED = "n NOT IN (SELECT value FROM json_each(?))";
export const HOLDS_SEQUENCE = `last_sequence BETWEEN ?1 AND ?1 + ${MAX_READ_SPAN} AND first_sequence <= ?1
  AND ?1 IN (SELECT value FROM json_each(sequences))`;

export function membersOf(delivery: Delivery): Member[] {
  const ids = JSON.parse(delivery.event_ids) as string[];
  return (JSON.parse(delivery.sequences) as number[]).map((sequence, at) => ({
    sequence,
    id: ids[at] ?? "",
  }));
}

/** The delivery log, which is also each stream's queue of requests to make. */
export class Deliveries {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  select(clause: string, ...values: SqlStorageValue[]): Delivery[] {
    return this.#sql.exec<Delivery>(`SELECT * FROM deliveries WHERE ${clause}`, ...values).toArray();
  }

  #number(statement: string, ...values: SqlStorageValue[]): number | null {
    const [row] = this.#sql.exec(statement, ...values).raw<[number | null]>();
    return row?.[0] ?? null;
  }

  add(members: Member[], fields: NewDelivery): Delivery {
    const n = (this.#number("SELECT max(n) FROM deliveries") ?? 0) + 1;
    const delivery: Delivery = {
      ...UNTRIED,
      ...fields,
      n,
      // The row number is in the id, which saves an index. The rest makes it unique across destinations.
      id: `dlv_${n.toString(16).padStart(10, "0")}${crypto.randomUUID().replaceAll("-", "").slice(-16)}`,
      first_sequence: members[0]?.sequence ?? 0,
      last_sequence: members.at(-1)?.sequence ?? 0,
      events: members.length,
      sequences: JSON.stringify(members.map(({ sequence }) => sequence)),
      event_ids: JSON.stringify(members.map(({ id }) => id)),
    };
    this.#sql.exec(INSERT, ...COLUMNS.map((name) => delivery[name]));
    return delivery;
  }

  /** Puts some of a delivery's events in a new one that keeps its history. */
  carve(parent: Delivery, members: Member[]): Delivery {
    return this.add(members, {
      ...parent,
      bytes: Math.ceil((parent.bytes * members.length) / parent.events),
    });
  }

  save(delivery: Delivery): void {
    this.#sql.exec(UPDATE, ...PROGRESS.map((name) => delivery[name]), delivery.n);
  }

  remove({ n }: Delivery): void {
    this.#sql.exec("DELETE FROM deliveries WHERE n = ?", n);
  }

  byId(id: string): Delivery | undefined {
    return this.byIds([id]).get(id);
  }

  byIds(ids: string[]): Map<string, Delivery> {
    const numbers = ids.map((id) => Number.parseInt(id.slice(4, 14), 16) || 0);
    const rows = this.select("n IN (SELECT value FROM json_each(?))", JSON.stringify(numbers));
    return new Map(rows.map((row) => [row.id, row]));
  }

  ready(environment: string, leased: number[], limit: number): Leasable[] {
    const statement = `SELECT n, id, bytes, recheck, sequences FROM deliveries
      WHERE ${PENDING} AND next_ms = 0 AND ${NOT_LEASED} ORDER BY first_sequence, n LIMIT ?`;
    return this.#sql.exec<Leasable>(statement, environment, JSON.stringify(leased), limit).toArray();
  }

  countReady(environment: string, leased: number[], limit: number): number {
    const statement = `SELECT count(*) FROM (SELECT 1 FROM deliveries WHERE ${PENDING} AND next_ms = 0 AND ${NOT_LEASED} LIMIT ?)`;
    return this.#number(statement, environment, JSON.stringify(leased), limit) ?? 0;
  }

  /** The first sequence number that live deliveries have yet to deliver. */
  oldestPending(environment: string): number | null {
    return this.#number(
      `SELECT min(first_sequence) FROM deliveries WHERE ${PENDING} AND replay_id IS NULL`,
      environment,
    );
  }

  nextRetryMs(environment: string): number | null {
    return this.#number(`SELECT min(next_ms) FROM deliveries WHERE ${PENDING} AND next_ms > 0`, environment);
  }

  /** Makes ready every delivery that waits for a time up to `throughMs`. */
  release(environment: string, throughMs = Number.MAX_SAFE_INTEGER): void {
    this.#sql.exec(
      `UPDATE deliveries SET next_ms = 0 WHERE ${PENDING} AND next_ms > 0 AND next_ms <= ?`,
      environment,
      throughMs,
    );
  }

  /** The first delivery that an outage is holding up, in the given order. */
  firstHeld(
    environment: string,
    provenLease: number,
    leased: number[],
    orderBy: string,
  ): Delivery | undefined {
    const clause = `${OPEN} AND (status = 'pending' OR ${BLAMED_ON_OUTAGE}) AND ${NOT_LEASED} ORDER BY ${orderBy} LIMIT 1`;
    return this.select(clause, environment, provenLease, JSON.stringify(leased))[0];
  }

  /** Sends again what failed during an outage. Its tries stand, so one that ran out of them gets one more. */
  revive(environment: string, provenLease: number): void {
    this.#sql.exec(
      `UPDATE deliveries SET status = 'pending', cause = NULL, next_ms = 0, revivals = revivals + 1
       WHERE ${FAILED} AND ${BLAMED_ON_OUTAGE}`,
      environment,
      provenLease,
    );
  }

  /**
   * Starts the schedule afresh for one failed delivery, or for all that were not skipped on purpose.
   * A refused one counts as revived, so that refusing it again is not taken for an outage.
   */
  retry(environment: string, delivery?: Delivery): void {
    this.#sql.exec(
      `UPDATE deliveries SET status = 'pending', cause = NULL, next_ms = 0, tries = 0, revivals = (cause = 'refused')
       WHERE ${FAILED} AND ${delivery ? `n = ${delivery.n}` : "cause != 'skipped'"}`,
      environment,
    );
  }

  countRetryable(environment: string): number {
    return (
      this.#number(`SELECT count(*) FROM deliveries WHERE ${FAILED} AND cause != 'skipped'`, environment) ?? 0
    );
  }

  skip(environment: string, through: number, reason: string): void {
    this.#sql.exec(
      `UPDATE deliveries SET status = 'failed', cause = 'skipped', reason = ?, next_ms = 0
       WHERE ${PENDING} AND replay_id IS NULL AND last_sequence <= ?`,
      reason,
      environment,
      through,
    );
  }

  /** Events in a stream's undelivered deliveries: a replay's, or with null the live ones. */
  countEvents(environment: string, status: "pending" | "failed", replayId: string | null): number {
    const statement = `SELECT sum(events) FROM deliveries WHERE ${OPEN} AND status = ? AND replay_id IS ?`;
    return this.#number(statement, environment, status, replayId) ?? 0;
  }
}
