import type { ReplayRange } from "../../protocol/endpoint.ts";

type Row = {
  id: string;
  environment: string;
  range: string;
  position: number;
  reading: number;
  queued: number;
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
    this.#sql.exec("INSERT OR IGNORE INTO replays VALUES (?, ?, ?, ?, 1, 0, ?)", ...values);
  }

  /** The oldest replay of a stream that has more of the log to read. */
  next(environment: string): Replay | undefined {
    return this.#select("environment = ? AND reading ORDER BY id LIMIT 1", environment)[0];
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
