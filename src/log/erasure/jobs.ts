import { iso, isoOrNull } from "../../lib/time.ts";
import type { ErasureRequest, ErasureView } from "../../protocol/erasure.ts";
import type { Span } from "../../protocol/volume.ts";

/** Events that a record in the log has committed to erasing, with the paths for each. */
export interface Batch {
  record: number;
  events: { sequence: number; recorded_at: string; paths: string[] }[];
}

export interface Job extends Omit<ErasureRequest, "condition" | "actor"> {
  /** These may name a person, so they go when it completes. */
  work?: Pick<ErasureRequest, "condition" | "actor"> | undefined;
  /** What has yet to be searched. */
  rest: Span;
  batch: Batch | null;
  /** Its latest record, or 0. */
  record: number;
  events: number;
  last_error: string | null;
  created_ms: number;
  completed_ms: number | null;
}

const DRY_RUNS_KEPT = 20;

export function viewJob({
  id,
  dry_run,
  fields,
  reason,
  events,
  rest,
  last_error,
  created_ms,
  completed_ms,
}: Job): ErasureView {
  const status = completed_ms === null ? "running" : "completed";
  const remaining = Math.max(0, rest.through - rest.after);
  return {
    id,
    status,
    dry_run,
    fields,
    reason,
    events,
    remaining,
    last_error,
    created_at: iso(created_ms),
    completed_at: isoOrNull(completed_ms),
  };
}

/** A log's erasures. */
export class Jobs {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  #select(clause: string, ...values: SqlStorageValue[]): Job[] {
    const rows = this.#sql.exec(`SELECT job FROM erasures WHERE ${clause}`, ...values).raw<[string]>();
    return Array.from(rows, ([text]) => JSON.parse(text) as Job);
  }

  save(job: Job): void {
    // JSON has no infinity, which a condition uses for an open end.
    const text = JSON.stringify(job, (_key, value: unknown) =>
      typeof value === "number" && !Number.isFinite(value)
        ? Math.sign(value) * Number.MAX_SAFE_INTEGER
        : value,
    );
    this.#sql.exec(
      "INSERT OR REPLACE INTO erasures VALUES (?, ?, ?, ?)",
      job.id,
      Number(job.completed_ms === null),
      Number(job.dry_run),
      text,
    );
    if (!job.dry_run || job.completed_ms === null) return;
    const old = "SELECT id FROM erasures WHERE dry_run AND NOT running ORDER BY id DESC LIMIT -1 OFFSET ?";
    this.#sql.exec(`DELETE FROM erasures WHERE id IN (${old})`, DRY_RUNS_KEPT);
  }

  find(id: string): Job | undefined {
    return this.#select("id = ?", id)[0];
  }

  /** Dry runs go first, since someone is waiting to decide. */
  running(): Job[] {
    return this.#select("running ORDER BY dry_run DESC, id");
  }

  list(beforeId: string, limit: number): Job[] {
    return this.#select("NOT dry_run AND id < ? ORDER BY id DESC LIMIT ?", beforeId, limit);
  }
}
