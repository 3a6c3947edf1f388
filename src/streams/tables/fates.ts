import type { TraceView } from "../../protocol/views.ts";

export type Fate = Pick<TraceView, "status" | "reason">;

/** A row has a bit for each event of a range, so its size does not depend on how streams and filters interleave. */
const RANGE = 4096;

function rangeOf(sequence: number): number {
  return Math.floor(sequence / RANGE);
}

/** What became of events, by ranges of sequence numbers. It outlives the deliveries' records. */
export class Fates {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  add(environment: string, { status, reason }: Fate, sequences: number[]): void {
    for (const [range, own] of Map.groupBy(sequences, rangeOf)) {
      const key = [environment, range, status, reason ?? ""];
      const [row] = this.#sql.exec<{ bits: ArrayBuffer }>(
        "SELECT bits FROM fates WHERE (environment, range, status, reason) = (?, ?, ?, ?)",
        ...key,
      );
      const bits = new Uint8Array(row?.bits ?? new ArrayBuffer(RANGE / 8));
      for (const sequence of own) {
        const at = sequence % RANGE;
        bits[at >> 3] = (bits[at >> 3] ?? 0) | (1 << (at & 7));
      }
      this.#sql.exec("INSERT OR REPLACE INTO fates VALUES (?, ?, ?, ?, ?)", ...key, bits.buffer);
    }
  }

  /** The events from `first` to `last` that have this status, each with its reason. A plain one wins. */
  between(
    environment: string,
    status: Fate["status"],
    first: number,
    last: number,
  ): Map<number, string | null> {
    const found = new Map<number, string | null>();
    const rows = this.#sql.exec<{ range: number; reason: string; bits: ArrayBuffer }>(
      `SELECT range, reason, bits FROM fates WHERE environment = ? AND range BETWEEN ? AND ? AND status = ?
       ORDER BY range, reason DESC`,
      environment,
      rangeOf(first),
      rangeOf(last),
      status,
    );
    for (const row of rows) {
      const bits = new Uint8Array(row.bits);
      const start = row.range * RANGE;
      for (let at = Math.max(0, first - start); at < RANGE && start + at <= last; at++)
        if ((bits[at >> 3] ?? 0) & (1 << (at & 7))) found.set(start + at, row.reason || null);
    }
    return found;
  }

  /** Gives another reason to those of these events that were delivered with one, and to the others that share it. */
  reword(environment: string, sequences: number[], reason: string): void {
    for (const [range, own] of Map.groupBy(sequences, rangeOf)) {
      const given = this.between(environment, "delivered", range * RANGE, (range + 1) * RANGE - 1);
      for (const old of new Set(own.map((sequence) => given.get(sequence)))) {
        if (!old || old === reason) continue;
        this.#sql.exec(
          "DELETE FROM fates WHERE (environment, range, status, reason) = (?, ?, 'delivered', ?)",
          environment,
          range,
          old,
        );
        this.add(
          environment,
          { status: "delivered", reason },
          [...given.keys()].filter((sequence) => given.get(sequence) === old),
        );
      }
    }
  }

  /** Forgets the ranges whose events have all left the log. */
  prune(environment: string, goneThrough: number): void {
    this.#sql.exec(
      "DELETE FROM fates WHERE environment = ? AND range < ?",
      environment,
      rangeOf(goneThrough + 1),
    );
  }
}
