import type { ReplayRange } from "../../protocol/endpoint.ts";

type Row = {
  id: string;
  environment: string;
  range: string;
  position: number;
  reading: number;
  queued: number;
  delivered: number;
  expired: number;
  cancelled: number;
  created_ms: number;
};

/** A second position in the log, beside the stream's own. */
export type Replay = Omit<Row, "range"> & { range: ReplayRange };

export class Replays {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  #select(clause: string, ...values: SqlStorageValue[]): Replay[] {
    const rows = this.#sql.exec<Row>(`SELECT * FROM replays WHERE ${clause}`, ...values).toArray();
    return rows.map((row) => ({ ...row, range: JSON.parse(row.range) as ReplayRange }));
  }

  add(id: string, environment: string, range: ReplayRange, nowMs: number): void {
    const values = [id, environment, JSON.stringify(range), range.after, nowMs];
    this.#sql.exec("INSERT OR IGNORE INTO replays VALUES (?, ?, ?, ?, 1, 0, ?, 0, 0, 0, 0)", ...values);
  }

  /** The oldest replay of a stream that has more of the log to read, or more before a sequence number. */
  next(environment: string, before = Number.MAX_SAFE_INTEGER): Replay | undefined {
    return this.#select(
      "environment = ? AND reading AND position < ? ORDER BY id LIMIT 1",
      environment,
      before,
    )[0];
  }

  count(
    id: string,
    environment: string,
    field: "delivered" | "expired",
    events: number,
    nowMs: number,
  ): void {
    const statement = `UPDATE replays SET ${field} = ${field} + ?, counted_ms = ? WHERE id = ? AND environment = ?`;
    this.#sql.exec(statement, events, nowMs, id, environment);
  }

  cancel(id: string, environment: string): void {
    this.#sql.exec(
      "UPDATE replays SET reading = 0, cancelled = 1 WHERE id = ? AND environment = ?",
      id,
      environment,
    );
  }

  /** Forgets the replays to which nothing has happened since a time, and nothing more can. */
  prune(cutoffMs: number): void {
    this.#sql.exec(
      `DELETE FROM replays WHERE NOT reading AND max(created_ms, counted_ms) < ? AND NOT EXISTS (
         SELECT 1 FROM deliveries WHERE environment = replays.environment AND status != 'delivered'
           AND replay_id = replays.id AND cause IS NOT 'skipped' AND cause IS NOT 'superseded')`,
      cutoffMs,
    );
  }

  advance({ id, environment }: Replay, position: number, queued: number, reading: boolean): void {
    this.#sql.exec(
      "UPDATE replays SET position = ?, queued = queued + ?, reading = ? WHERE id = ? AND environment = ?",
      position,
      queued,
      Number(reading),
      id,
      environment,
    );
  }

  /** Newest first, each as its rows in the given environments. */
  list(environments: string[], beforeId: string, limit: number): Replay[][] {
    const visible = "environment IN (SELECT value FROM json_each(?1))";
    const rows = this.#select(
      `${visible} AND id IN (SELECT DISTINCT id FROM replays WHERE ${visible} AND id < ?2 ORDER BY id DESC LIMIT ?3)
       ORDER BY id DESC`,
      JSON.stringify(environments),
      beforeId,
      limit,
    );
    return [...Map.groupBy(rows, ({ id }) => id).values()];
  }
}
